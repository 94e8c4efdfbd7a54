// Checks a compiled test. Its executions are searched and, if that takes a while, its states beside them.
import { setTimeout as delay } from 'node:timers/promises';
import type { CppTest } from '../../compile/test';
import { modelNames } from '../../define/models';
import { buildAddons } from '../../platform/addons/load';
import { isUnderDebugger } from '../../platform/debugger';
import { Child } from '../../platform/supervisor';
import { OUT_OF_TIME } from '../../results/limits';
import type { Token } from '../../results/replay-token';
import { errored, inconclusive, skipped } from '../../results/verdict';
import type { CppAnswer, CppJob } from './jobs';
import type { CppSettings } from './search';

export const cppModels = modelNames.filter((name) => name !== 'js');

/** Beyond its time, for starting and for telling a failure. */
const GRACE_MS = 5000;
/** How long the search of executions runs alone, and how long it may still need once the states are proved. */
const EXECUTIONS_MS = { alone: 250, further: 1500 };
const BLAME_MS = 4000;

type Job = Omit<CppJob, 'milliseconds'>;

class SearchProcess {
  /** As the search under way last guessed. */
  millisecondsLeft = Infinity;
  private child?: Child<CppJob, CppAnswer, number>;
  private isBusy = false;

  start(): void {
    if (!this.child?.isAlive)
      this.child = new Child('subjects/cpp/host.js', { onNotice: (left) => (this.millisecondsLeft = left) });
  }

  async ask(job: Job, deadline: number): Promise<CppAnswer> {
    this.start();
    const [child, milliseconds] = [this.child!, Math.max(0, deadline - performance.now())];
    [this.isBusy, this.millisecondsLeft] = [true, Infinity];
    const answer = await child.ask({ ...job, milliseconds }, milliseconds + GRACE_MS);
    if (child === this.child) this.isBusy = false;
    if ('reply' in answer) return answer.reply;
    if (answer.loss.kind !== 'died') return { verdict: inconclusive({ kind: 'check-incomplete', limit: OUT_OF_TIME }) };
    return { verdict: errored({ kind: 'breakdown', report: `the test's process died (${answer.loss.how})` }) };
  }

  stop(evenIfIdle = false): void {
    if (this.isBusy || evenIfIdle) this.child?.kill();
  }
}

const isDecided = ({ verdict, check }: CppAnswer) => verdict.status !== 'inconclusive' || check?.failure !== undefined;

export class CppChecker {
  private readonly processes = [new SearchProcess(), new SearchProcess()];
  /** How often it has been closed. What was under way then must not start a process again. */
  private closings = 0;

  /** Starts a process ahead of its first job. */
  start(): void {
    this.processes[0].start();
  }

  /** One search, on one core. */
  async ask(job: Job, deadline: number): Promise<CppAnswer> {
    if (job.test.excuse) return { verdict: skipped({ kind: 'no-search', excuse: job.test.excuse }) };
    const began = performance.now();
    return this.processes[0].ask(job, deadline + (buildAddons(['harness', 'search']) ? performance.now() - began : 0));
  }

  /** Only the search of executions can count them, lift an assumption, or keep exactly to any model. */
  async search(test: CppTest, settings: CppSettings, deadline: number): Promise<CppAnswer> {
    const [[first, second], { closings }] = [this.processes, this];
    const [states, { model, preemptions }] = [{ task: 'states', test, settings } as const, settings];
    if (model === 'sc' || model === 'tso' || preemptions !== undefined) return this.ask(states, deadline);
    const executions = this.ask({ ...states, task: 'executions' }, deadline);
    const early = await Promise.race([executions, delay(EXECUTIONS_MS.alone, undefined, { ref: false })]);
    if (closings !== this.closings) return executions;
    if (early) return isDecided(await executions) ? executions : this.ask(states, deadline);
    const ofStates = second.ask(states, deadline);
    try {
      const quicker = await Promise.race([
        executions.then((answer) => (isDecided(answer) ? answer : ofStates)),
        ofStates,
      ]);
      if (quicker.check?.states === undefined && isDecided(quicker)) return quicker;
      const { verdict, check } = await ofStates;
      const isExact = check?.failure
        ? check.failure.model !== 'cpp20' || model === 'cpp20'
        : check?.assumptions?.length === 0;
      if (check?.failure && isExact) return ofStates;
      const isBlind = verdict.cause?.kind === 'check-incomplete' && verdict.cause.limit.kind === 'untraceable';
      const patience =
        (verdict.status === 'passed' && isExact) || isBlind
          ? EXECUTIONS_MS.further
          : isDecided(quicker)
            ? 4 * EXECUTIONS_MS.further
            : Infinity;
      for (const end = performance.now() + patience; ;) {
        const answer = await Promise.race([executions, delay(50)]);
        if (answer) return isDecided(answer) ? answer : ofStates;
        if (performance.now() + Math.min(first.millisecondsLeft / 4, patience / 1.1) > end) return ofStates;
      }
    } finally {
      for (const each of this.processes) each.stop();
    }
  }

  private async replay(test: CppTest, settings: CppSettings, replay: Token, deadline: number): Promise<CppAnswer> {
    const job = {
      task: 'replay',
      test,
      settings: { ...settings, timeouts: replay.timeouts, seed: replay.seed ?? 0 },
      replay,
    } as const;
    if (test.excuse || !isUnderDebugger()) return this.ask(job, deadline);
    // The debugger is attached to this process, so the code must run here.
    return (await import('./jobs.js')).doJob({ ...job, milliseconds: deadline - performance.now(), isDebugged: true });
  }

  async check(test: CppTest, settings: CppSettings, deadline: number, replay?: Token): Promise<CppAnswer> {
    if (replay) return this.replay(test, settings, replay, deadline);
    const answer = await this.search(test, settings, deadline);
    const failure = answer.check?.failure;
    if (!failure) return answer;
    const { advice } = await this.ask(
      { task: 'advice', test, settings },
      Math.min(deadline, performance.now() + BLAME_MS),
    );
    const blame =
      advice?.kind === 'logic' ? [] : advice?.kind === 'changes' && advice.isMinimal ? advice.changes : undefined;
    return { ...answer, check: { ...answer.check!, failure: { ...failure, blame } } };
  }

  close(): void {
    this.closings++;
    for (const each of this.processes) each.stop(true);
  }
}
