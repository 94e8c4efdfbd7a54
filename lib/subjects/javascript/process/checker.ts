// The runner's handle on the process in which users' code is traced.
import { url as inspectorUrl } from 'node:inspector';
import type { LoadedTest } from '../../../compile/test';
import { isNode, requireNode } from '../../../platform/runtime';
import { Child } from '../../../platform/supervisor';
import { OUT_OF_TIME } from '../../../results/limits';
import { errored, inconclusive, type Doubt } from '../../../results/verdict';
import type { CheckJob, CheckReply, CheckSettings, Examination } from '../check/messages';

const SHARING: CheckSettings = { model: 'sc', seed: 0, milliseconds: 1000, asksOnlyForSharing: true };
/** Beyond its time, for starting, shortening a failure, and finding that an actor is stuck. */
const GRACE_MS = 6000;

export class Checker {
  private child?: Child<CheckJob, CheckReply, number>;
  private onProgress?: (steps: number) => void;

  /** Starts the process ahead of its first job. */
  start(): void {
    if (this.child?.isAlive || !isNode()) return;
    this.child = new Child('subjects/javascript/process/host.js', {
      onNotice: (steps) => this.onProgress?.(steps),
    });
  }

  private async ask(job: CheckJob, milliseconds: number): Promise<Examination> {
    requireNode('Searching a stress(), linearizable() or program() test');
    this.start();
    const child = this.child!;
    const answer = await child.ask(job, milliseconds);
    if ('reply' in answer) {
      if (answer.reply.isFatal) child.kill();
      return answer.reply.examination;
    }
    const { loss } = answer;
    if (loss.kind !== 'died') return { verdict: inconclusive({ kind: 'check-incomplete', limit: OUT_OF_TIME }) };
    return { verdict: errored({ kind: 'breakdown', report: `the test's process died (${loss.how})` }) };
  }

  /** The size of a stress() test's state, and why nothing in it can race, if that is certain. */
  async sharing({ kind, file, name, threads }: LoadedTest): Promise<{ doubt?: Doubt; stateBytes?: number }> {
    if (!isNode()) return {};
    const { verdict, stateBytes } = await this.ask(
      { kind, file, name, threads, settings: SHARING },
      5 * SHARING.milliseconds,
    );
    return { doubt: verdict.cause?.kind === 'nothing-shared' ? verdict.cause : undefined, stateBytes };
  }

  async examine(
    { kind, file, name, threads, timeouts, forbidsRaces }: LoadedTest,
    settings: CheckSettings,
    onProgress?: (steps: number) => void,
  ): Promise<Examination> {
    // A run has its verdict already, and asks only for a schedule to explain it.
    if (settings.like && !isNode()) return { verdict: inconclusive({ kind: 'check-incomplete', limit: OUT_OF_TIME }) };
    const job = { kind, file, name, threads, program: { timeouts, forbidsRaces }, settings };
    this.onProgress = onProgress;
    if (!settings.replay || !inspectorUrl())
      return this.ask(job, settings.milliseconds + (settings.like ? 1000 : GRACE_MS));
    // A debugger is attached to this thread, so the code must run here.
    const { doJob, guardThread } = await import('./jobs.js');
    (await import('../run/debugger.js')).debugging.isOn = true;
    return doJob(job, () => undefined).finally(guardThread());
  }

  close(): void {
    this.child?.kill();
  }
}
