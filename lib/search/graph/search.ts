// One search from start to end: what is left to do, what has been found, and when to start again.
// It hands out tasks and takes in reports, so any number of threads can work on it.
import { sum } from '../../collections';
import { OUT_OF_TIME, type SearchLimit } from '../../results/limits';
import type { Settings } from './actor';
import { noFacts, withFact } from './facts';
import { addFindings, noFindings, type Findings } from './findings';
import { keyOfPath, type Branch } from './path';
import type { Allowance, Report, Task, TaskRunner } from './task';

/**
 * The first bound is tried until it cuts a loop. The answer cannot then be complete, so the search turns to short
 * executions, where it finds the most in the least time, and gives each further bound a fixed amount of work.
 */
const LOOP_BOUNDS = [256, 3, 16, 256];
const STEPS_FOR_EACH_FURTHER_BOUND = 400_000;
const MOST_OUTCOMES = 20_000;
const GRACE_MS = 20;
const LEAST_LATE = 20_000;

export class Search {
  readonly findings: Findings = noFindings();
  /** Why it stopped short, or will have. */
  incomplete?: SearchLimit;
  round = 0;
  settings: Settings;
  private stage = 0;
  private stepsInRound = 0;
  private open: Branch[] = [];
  /** The late choices that have been made or handed out. */
  private late = new Set<string>();
  private mostLate = LEAST_LATE;
  private readonly running = new Set<Task>();

  constructor(mostEvents?: number) {
    this.settings = { loopBound: LOOP_BOUNDS[0], facts: noFacts, mostEvents };
    this.restart();
  }

  get isOver(): boolean {
    return this.open.length === 0 && this.running.size === 0;
  }

  get hasWork(): boolean {
    return this.open.length > 0;
  }

  private get unfinished(): Branch[] {
    return [...this.open, ...[...this.running].flatMap((task) => task.branches)];
  }

  /** A rough estimate, from 0 to 1. */
  get shareDone(): number {
    return Math.max(0, 1 - sum(this.unfinished, ({ weight }) => weight));
  }

  /** How many steps a task may take before the search must hear of it. */
  get stepsLeft(): number {
    return this.stage === 0 ? Infinity : STEPS_FOR_EACH_FURTHER_BOUND - this.stepsInRound;
  }

  private restart(): void {
    this.round++;
    this.running.clear();
    [this.open, this.late, this.stepsInRound] = [[{ path: [], weight: 1, late: false }], new Set(), 0];
    // Every round counts the executions anew. All else that was found stays true.
    this.findings.executions = 0;
    this.findings.cut = undefined;
  }

  stop(limit?: SearchLimit): void {
    if (!this.isOver) this.incomplete ??= limit;
    this.open = [];
    this.running.clear();
  }

  /** Takes one in `among` of the open branches. */
  take(among = 1): Task {
    const isTaken = (_: Branch, at: number) => (this.open.length - 1 - at) % among === 0;
    const branches = this.open.filter(isTaken).map((branch) => ({ ...branch, late: false }));
    this.open = this.open.filter((branch, at) => !isTaken(branch, at));
    const task = { round: this.round, settings: this.settings, branches, stopsAtCut: this.stage === 0 };
    this.running.add(task);
    return task;
  }

  give(task: Task, { findings, steps, branches, claimed, learnt }: Report): void {
    const isCurrent = this.running.delete(task);
    addFindings(this.findings, isCurrent ? findings : { ...findings, executions: 0, cut: undefined });
    if (!isCurrent) return;
    if (learnt) {
      this.settings = { ...this.settings, facts: withFact(this.settings.facts, learnt) };
      return this.restart();
    }
    this.stepsInRound += steps;
    for (const path of claimed) this.late.add(keyOfPath(path));
    for (const branch of branches) {
      const key = branch.late && keyOfPath(branch.path);
      if (key && this.late.has(key)) continue;
      if (key) this.late.add(key);
      this.open.push(branch);
    }
    if (this.late.size > this.mostLate) this.forgetLate();
    // The deepest are done first, which keeps the list short.
    this.open.sort((a, b) => a.path.length - b.path.length);

    if (this.findings.outcomes.size > MOST_OUTCOMES) this.stop({ kind: 'too-many-outcomes', most: MOST_OUTCOMES });
    else if (this.stepsLeft <= 0) this.stop();
    else if (this.findings.cut && (this.stage === 0 || this.isOver)) this.nextBound();
  }

  /** A late choice can be reported again only from below its siblings. */
  private forgetLate(): void {
    const parents = new Set(this.unfinished.flatMap(({ path }) => path.map((_, at) => keyOfPath(path.slice(0, at)))));
    this.late = new Set([...this.late].filter((key) => parents.has(key.slice(0, Math.max(0, key.lastIndexOf(','))))));
    this.mostLate = 2 * this.late.size + LEAST_LATE;
  }

  private nextBound(): void {
    this.incomplete ??= this.findings.cut;
    if (++this.stage === LOOP_BOUNDS.length) return;
    this.settings = { ...this.settings, loopBound: LOOP_BOUNDS[this.stage] };
    this.restart();
  }
}

export interface Limits extends Pick<Allowance, 'isEnough'> {
  /** A time on the clock of `performance.now()`. */
  readonly deadline?: number;
  /** A limit that, unlike time, is the same on every machine. */
  readonly steps?: number;
  readonly mostEvents?: number;
}

/** Does a whole search on this thread. */
export function searchHere(
  runner: TaskRunner,
  { deadline = Infinity, steps = Infinity, isEnough, mostEvents }: Limits = {},
): Search {
  const search = new Search(mostEvents);
  while (!search.isOver) {
    const task = search.take();
    const report = runner.run(task, {
      milliseconds: deadline - performance.now(),
      steps: Math.min(steps, search.stepsLeft),
      isEnough: (findings) => findings.outcomes.size > MOST_OUTCOMES || Boolean(isEnough?.(findings)),
    });
    search.give(task, report);
    steps -= report.steps;
    if (isEnough?.(search.findings)) search.stop({ kind: 'found-enough' });
    // A round that ends by learning a fact has not had its turn: even with no time, a small test gets its answer.
    else if (report.learnt && performance.now() < deadline + GRACE_MS) continue;
    else if (performance.now() > deadline) search.stop(OUT_OF_TIME);
    else if (steps <= 0) search.stop({ kind: 'too-many-executions' });
  }
  return search;
}
