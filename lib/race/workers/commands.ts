// What a worker does with its commands, in Node and in a browser alike. It plays one actor of every test.
import { LATE_WORK } from '../../actors/results';
import type { StressDefinition } from '../../define/definitions';
import type { ProtocolName } from '../../define/protocols';
import { describePlace, messageOf, type Place } from '../../errors';
import { columnCount } from '../../program/columns';
import type { Plan } from '../trial';
import type { Delays } from './delay';
import { Misbehaviour, type Guards } from './guards';
import { describeRole, type Command, type StressJob, type WorkerReport, type WorkerSetup } from './messages';
import { CheckFailure, Racer, type Share } from './race';
import type { Runnable } from './runnable';
import { scriptRunnable } from './script-runnable';
import type { Facilities } from './stress-runnable';
import { act, signal } from './termination';

/** What differs between Node and a browser. */
export interface Surroundings {
  send(report: WorkerReport): void;
  guard(who: () => string, fail: (error: unknown) => void): Guards;
  /** Imports the test's file. */
  load(job: StressJob): Promise<{ readonly module: unknown; readonly facilities: Facilities }>;
  placeOf(stack?: string): Place | undefined;
  /** Lets the event loop have a turn. */
  pause(): Promise<unknown>;
  pin?(cpu: number): void;
  /** What is missing here, if that is all that an error says. */
  lackIn?(error: unknown): string | undefined;
}

/** What an earlier test left running must not break this one. */
class Leftover extends Error {}

export class Player {
  runnable?: Runnable;
  delays?: Delays;
  private readonly words: Int32Array;
  private readonly guards: Guards;
  private job!: Extract<Command, { is: 'load' }>['job'];
  private loaded!: { readonly definition: StressDefinition; readonly facilities: Facilities };
  private stage?: string;

  constructor(
    private readonly setup: WorkerSetup,
    private readonly surroundings: Surroundings,
  ) {
    this.words = new Int32Array(setup.memory);
    this.guards = surroundings.guard(this.who, this.reportFailure);
  }

  private readonly who = (): string => this.stage ?? describeRole(this.words, this.setup.thread, this.job);

  readonly reportFailure = (error: unknown): void => {
    const { send, placeOf, lackIn } = this.surroundings;
    if (error instanceof Leftover) return;
    if (error instanceof CheckFailure) return send({ check: error.check });
    const thrown = error instanceof Error ? `${error.name}: ${error.message}` : messageOf(error);
    const place = placeOf((error as Error | null)?.stack);
    send({
      unsupported: lackIn?.(error),
      failure: `${this.who()} ${error instanceof Misbehaviour ? error.message : `threw ${thrown}`}${place ? ` (${describePlace(place)})` : ''}`,
    });
  };

  private async runTrial(plan: Plan): Promise<WorkerReport> {
    const { job, words, surroundings } = this;
    const [runnable, { thread }] = [this.runnable!, this.setup];
    const loops: Record<ProtocolName, () => Promise<Share>> = {
      race: () => new Racer(runnable, plan, thread, words).race(columnCount(job.results)),
      termination: () => (thread === 0 ? act : signal)(runnable, plan, words),
    };
    surroundings.pin?.(plan.cpus[thread]);
    runnable.adopt(plan);
    this.delays?.reseed(plan.seed);
    const share = await loops[job.protocol]();
    // Work that an actor did not wait for gets its turn before the trial counts.
    if (job.kind === 'stress') await surroundings.pause();
    return { share, written: runnable.written?.() };
  }

  private async makeStates({ milliseconds }: StressJob): Promise<unknown[]> {
    const { makeStates } = await import('../../actors/states.js');
    const { definition, facilities } = this.loaded;
    const make = () => makeStates(definition.state, milliseconds);
    return facilities.withPackedBuffers ? facilities.withPackedBuffers(make) : make();
  }

  private async adoptStates(job: StressJob, states: readonly unknown[]): Promise<void> {
    const late = (): never => {
      if (job !== this.job) throw new Leftover();
      return this.guards.misbehave(LATE_WORK);
    };
    const { send, placeOf } = this.surroundings;
    const onAssertion = (assertion: number) => send({ assertion });
    const context = { ...this.setup, ...this.loaded.facilities, late, placeOf, onAssertion };
    this.runnable = (await import('./stress-runnable.js')).stressRunnable(job, this.loaded.definition, states, context);
  }

  private async load(job: StressJob): Promise<void> {
    const { module, facilities } = await this.guards.quietly(() => this.surroundings.load(job));
    const found = (await import('../../modules/exports.js')).definitionIn(module, job.name);
    const definition =
      'operations' in found
        ? (await import('../../actors/linearizable/as-stress.js')).asStress(found, job.scenario as never)
        : found;
    this.loaded = { definition, facilities };
  }

  // What only stress() tests need is imported on use, since it is slow to start.
  private async carryOut(command: Command): Promise<WorkerReport> {
    this.stage = { load: 'the test file', makeStates: '`state`', adoptStates: '`state`', trial: undefined }[command.is];
    if (command.is === 'trial') return this.runTrial(command.plan);
    if (command.is === 'load') {
      this.job = command.job;
      this.guards.renew();
    }
    const { job, setup } = this;
    if (job.kind === 'script') this.runnable = scriptRunnable(job, setup.thread, setup.memory);
    else if (command.is === 'load') await this.load(job);
    else if (command.is === 'adoptStates') await this.adoptStates(job, command.states);
    else return { states: await this.makeStates(job) };
    return {};
  }

  obey(command: Command): void {
    void this.carryOut(command).then(this.surroundings.send).catch(this.reportFailure);
  }
}
