// A share of a search, as one thread does it.
import type { Settings, Subject } from './actor';
import { Explorer } from './explorer';
import { FalseAssumption, type LearntFact } from './facts';
import { noFindings, type Findings, type ReplayPath } from './findings';
import type { Branch, Path } from './path';
import type { Rules } from './rules';

const STEPS_BETWEEN_CHECKS = 256;

export interface Task {
  /** Which start of the search it belongs to. */
  readonly round: number;
  readonly settings: Settings;
  readonly branches: readonly Branch[];
  /** The round is given up as soon as an execution is cut short. */
  readonly stopsAtCut: boolean;
}

export interface Allowance {
  readonly milliseconds: number;
  readonly steps: number;
  /** Ends the task early, given what it has found. */
  readonly isEnough?: (findings: Findings) => boolean;
}

export interface Report {
  readonly findings: Findings;
  readonly steps: number;
  /** What is left of the task, and what it has shown to be needed elsewhere. */
  readonly branches: readonly Branch[];
  readonly claimed: readonly Path[];
  readonly learnt?: LearntFact;
}

/** Does one search's tasks, and keeps the actors' trees from one to the next. */
export class TaskRunner {
  private current?: { readonly round: number; readonly explorer: Explorer };

  constructor(
    private readonly subject: Subject,
    private readonly rules: Rules,
    /** Hears of every execution's outcome. */
    private readonly onOutcome?: (key: string, round: number) => void,
  ) {}

  private explorerFor({ round, settings }: Task): Explorer {
    if (this.current?.round !== round) {
      const { onOutcome } = this;
      this.current = { round, explorer: new Explorer(this.subject, this.rules, settings) };
      this.current.explorer.recorder.onOutcome = onOutcome && ((key) => onOutcome(key, round));
    }
    return this.current.explorer;
  }

  run(task: Task, { milliseconds, steps: mostSteps, isEnough }: Allowance): Report {
    const end = performance.now() + milliseconds;
    const [todo, branches, claimed] = [[...task.branches], [] as Branch[], [] as Path[]];
    let explorer: Explorer | undefined;
    let firstStep = 0;
    const stepsTaken = () => (explorer ? explorer.steps + explorer.recorder.work - firstStep : 0);
    const report = (learnt?: LearntFact): Report => ({
      findings: explorer?.recorder.drain() ?? noFindings(),
      steps: stepsTaken(),
      branches: [...todo, ...branches],
      claimed,
      learnt,
    });
    try {
      explorer = this.explorerFor(task);
      firstStep = stepsTaken();
      explorer.stepsBetweenChecks = Math.max(1, Math.min(STEPS_BETWEEN_CHECKS, mostSteps));
      const { tracker, recorder } = explorer;
      const isOver = () =>
        performance.now() > end ||
        stepsTaken() > mostSteps ||
        (task.stopsAtCut && recorder.findings.cut !== undefined) ||
        Boolean(isEnough?.(recorder.findings));
      do {
        const { path, weight } = todo.pop()!;
        explorer.explore(path, isOver);
        for (const branch of tracker.postponed) branches.push({ ...branch, weight: branch.weight * weight });
        claimed.push(...tracker.claimed);
      } while (todo.length > 0 && !isOver());
      return report();
    } catch (error) {
      this.current = undefined;
      if (error instanceof FalseAssumption) return report(error.learnt);
      throw error;
    }
  }

  /** Repeats one execution, and gives what it finds. */
  replay({ path, settings }: ReplayPath): Findings {
    const explorer = new Explorer(this.subject, this.rules, settings);
    explorer.recorder.tracesOutcomes = true;
    try {
      explorer.explore(path, () => true, true);
    } catch (error) {
      // The search that made the path went on to learn the same. What it had found by then stands.
      if (!(error instanceof FalseAssumption)) throw error;
    }
    return explorer.recorder.drain();
  }
}
