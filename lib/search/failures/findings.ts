// What a search comes across: outcomes, races, and the failure that it will report.
import type { CheckModel, Failure } from '../../results/check';
import type { SearchLimit } from '../../results/limits';
import type { DataRace } from '../../results/problems';
import type { SavedSchedule } from '../../results/replay-token';
import type { Machine } from '../states/machine';
import type { CallHistory } from '../states/primitives/calls';
import type { Race } from '../states/races';
import type { Schedule } from '../states/schedules';
import { Flag } from '../states/sharing';
import type { State } from '../states/state';
import type { Observer, Path } from '../states/strategies/strategy';
import { Restart, type ThreadNode } from '../states/threads';
import { failureIn, type Criteria } from './criteria';
import type { Phase } from './phases';
import { simplified } from './simplify';
import type { Subject, SubjectThreads } from './subject';
import { raceOf } from './trace';
import { witnessOf, type Witness } from './witness';

/** To describe a race takes a replay, and the races of one loop all turn out the same. */
const MOST = { races: 16, racesTried: 32, repeatedEvents: 2000, outcomes: 100_000 };

/** A failure of the test comes before a fault in it, and both before a data race. */
const rankOf = (kind: Failure['kind']) => (kind === 'race' ? 0 : kind === 'fault' ? 1 : 2);

export interface FoundFailure {
  readonly kind: Failure['kind'];
  readonly model: CheckModel;
  readonly witness: Witness;
  readonly history: CallHistory;
  readonly saved: SavedSchedule;
}

export function foundFailure(
  kind: Failure['kind'],
  machine: Machine,
  witness: Witness,
  saved: SavedSchedule,
): FoundFailure {
  // A hang may rest on stale reads that its trace does not show.
  const isSequential = machine.model.name === 'js' && kind !== 'hang' && !witness.events.some(({ isStale }) => isStale);
  const history = machine.calls.get(witness.state.calls);
  return { kind, model: isSequential ? 'sc' : machine.model.name, witness, history, saved };
}

/** One search under one model. */
export interface Attempt {
  readonly machine: Machine<SubjectThreads>;
  readonly phase: Phase;
  readonly tornWords: readonly number[];
}

export interface Listener {
  noteLimit(limit: SearchLimit): void;
  noteFailure(): void;
  isSatisfied(): boolean;
}

export class Findings implements Observer {
  found: FoundFailure | undefined = undefined;
  hangs = false;
  /** Set while schedules are drawn at random, and so may have more switches than they need. */
  isSampling = false;
  /** The failure is from such a schedule, so one that a complete search finds will take its place. */
  isSampled = false;
  readonly outcomes = new Set<string>();
  readonly races = new Map<string, DataRace>();
  private attempt!: Attempt;
  private readonly raceSchedules = new Map<string, Schedule>();

  constructor(
    private readonly subject: Subject,
    private readonly criteria: Criteria,
    private readonly listener: Listener,
    private readonly describesRaces: boolean,
  ) {}

  begin(attempt: Attempt): void {
    this.attempt = attempt;
    this.raceSchedules.clear();
  }

  /** Plays a schedule on the user's code. If that rests on a wrong guess about a counter, the search starts again without. */
  private confirm(schedule: Schedule, showsAll: boolean): Witness | undefined {
    const [{ subject }, { machine }] = [this, this.attempt];
    const witness = witnessOf(subject, machine, schedule, showsAll);
    if (!('counters' in witness)) return witness;
    for (const counter of witness.counters) subject.counters!.escape(counter);
    if (machine.threads.isStale) throw new Restart();
    this.listener.noteLimit({
      kind: 'untraceable',
      what: 'an execution went differently when it was played again, so the test depends on more than `state` and its own modules',
    });
    return undefined;
  }

  private isWanted(kind: Failure['kind'], outcome: string): boolean {
    const { found, attempt } = this;
    if (this.criteria.wants?.(kind, outcome) === false) return false;
    if (!found) return true;
    const takesEqual = attempt.phase === 'tso in part' ? found.model === 'js' : this.isSampled && !this.isSampling;
    return rankOf(kind) >= rankOf(found.kind) + Number(!takesEqual);
  }

  private consider(kind: Failure['kind'] | undefined, path: Path, outcome = ''): void {
    if (!kind || !this.isWanted(kind, outcome)) return;
    const { machine, phase, tornWords } = this.attempt;
    const failsAlike = (state: State) =>
      failureIn(machine, state, this.criteria) === kind &&
      this.criteria.wants?.(kind, state.nodes.at(-1)?.request.text ?? '') !== false;
    const schedule = this.isSampling && kind !== 'race' ? simplified(machine, path(), failsAlike) : path();
    const witness = this.confirm(schedule, true);
    if (!witness) return;
    const { sharing, model } = machine;
    const saved = {
      ...schedule,
      phase,
      words: sharing.save(model.findsRaces ? Flag.visible | Flag.contested : Flag.visible),
      hasFences: sharing.hasFences,
      hasSeqCstWrites: sharing.hasSeqCstWrites,
      program: machine.threads.mail && {
        watched: [...sharing.watched],
        stoppable: [...sharing.stoppable],
        layout: this.subject.saveLayout?.(),
      },
      tornWords,
      counters: this.subject.counters?.save() ?? [],
    };
    [this.found, this.isSampled] = [foundFailure(kind, machine, witness, saved), this.isSampling];
    this.listener.noteFailure();
  }

  onEnding(state: State, { request: { action, text }, thread }: ThreadNode, path: Path): void {
    const { listener, criteria, outcomes } = this;
    if (action === 'unknown')
      return listener.noteLimit({ kind: 'untraceable', what: `${criteria.roleOf(thread)} ${text}` });
    if (action === 'finished' && !outcomes.has(text)) {
      if (outcomes.size >= MOST.outcomes) listener.noteLimit({ kind: 'too-many-outcomes', most: MOST.outcomes });
      else if (!this.subject.counters?.haveJumps || this.confirm(path(), false)) outcomes.add(text);
    }
    this.consider(failureIn(this.attempt.machine, state, criteria), path, text);
  }

  onHang(state: State, path: Path): void {
    if (!this.hangs && this.subject.counters?.haveJumps) this.confirm(path(), false);
    this.hangs = true;
    this.consider(failureIn(this.attempt.machine, state, this.criteria), path);
  }

  onRace(race: Race, path: Path): void {
    const { raceSchedules } = this;
    if (this.criteria.forbidsRaces) this.consider('race', path);
    if (!this.describesRaces || raceSchedules.size >= MOST.racesTried) return;
    const key = `${race.word} ${race.threads.join()}`;
    if (!raceSchedules.has(key)) raceSchedules.set(key, path());
  }

  isSatisfied(): boolean {
    return this.listener.isSatisfied();
  }

  /** Adds the races of this attempt to `races`. */
  describeRaces(): void {
    let repeats = 0;
    for (const schedule of this.raceSchedules.values()) {
      const witness =
        this.races.size < MOST.races &&
        repeats < MOST.repeatedEvents &&
        witnessOf(this.subject, this.attempt.machine, schedule, false);
      if (!witness || 'counters' in witness) continue;
      const race = raceOf(witness, this.criteria);
      const key = race.accesses
        .map(({ file, line, kind }) => `${file}:${line} ${kind}`)
        .sort()
        .join();
      if (this.races.has(key)) repeats += witness.events.length;
      else this.races.set(key, race);
    }
  }
}
