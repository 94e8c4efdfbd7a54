// The runner's handle on the processes in which tests race.
import { Child, type Loss } from '../platform/supervisor';
import type { RunnerPool } from './pool';
import {
  Breakdown,
  CRASH_NOTE,
  type EngineReply,
  type EngineRequest,
  type Job,
  type Plan,
  type TimedFindings,
  type TrialRunner,
} from './trial';

const MOST_OUTPUT = 1 << 20;
/** Engines watch their own threads. This catches a process that cannot even do that. */
export const SILENT_MS = { open: 60_000, trial: 6000 };

export class EngineProcess implements TrialRunner {
  printed: string[] = [];
  /** What the process has written to its own streams for the current job. */
  private output = '';
  private readonly usedDrivers = new Set<string>();
  private readonly child: Child<EngineRequest, EngineReply, string>;

  constructor(flags: readonly string[], cwd?: string) {
    this.child = new Child('race/child.js', {
      flags,
      cwd,
      onOutput: (text) => (this.output += text).length > MOST_OUTPUT && this.kill(),
      onNotice: (printed) => this.printed.push(printed),
    });
  }

  get isAlive(): boolean {
    return this.child.isAlive;
  }

  get closed(): Promise<void> {
    return this.child.closed;
  }

  private describeLoss(loss: Loss): string {
    if (this.output.length > MOST_OUTPUT) return 'an actor floods the console';
    if (loss.kind !== 'died')
      return loss.kind === 'silent' ? "the test's process stopped responding" : 'the run was stopped';
    const culprit = this.output
      .split('\n')
      .findLast((line) => line.startsWith(CRASH_NOTE))
      ?.slice(CRASH_NOTE.length);
    const complaint = /^.*(FATAL|Error|error).*$/m.exec(this.output)?.[0].slice(0, 200);
    return `${culprit ?? 'an actor'} crashed its process (${loss.how}${complaint ? `: ${complaint}` : ''})`;
  }

  kill(): void {
    this.child.kill();
  }

  private async request(request: EngineRequest, milliseconds: number): Promise<TimedFindings | undefined> {
    const answer = await this.child.ask(request, milliseconds);
    if ('loss' in answer) throw new Breakdown(this.describeLoss(answer.loss));
    if ('done' in answer.reply) return answer.reply.done;
    this.kill();
    throw new Breakdown(answer.reply.failure, answer.reply.isHang);
  }

  warm(driver: string, threads: number): void {
    this.child.tell({ warm: { driver, threads } });
  }

  async open(job: Job): Promise<{ isCold: boolean }> {
    [this.output, this.printed] = ['', []];
    const isCold = !this.usedDrivers.has(job.driver);
    this.usedDrivers.add(job.driver);
    await this.request({ open: job }, SILENT_MS.open);
    return { isCold };
  }

  async trial(plan: Plan): Promise<TimedFindings> {
    return (await this.request({ trial: plan }, SILENT_MS.trial))!;
  }
}

export const processIn = (pool: RunnerPool, flags: readonly string[] = []): EngineProcess =>
  pool.keep(flags.join(' '), () => new EngineProcess(flags));
