// Asks the search what a model allows of a program.
import { isAssertionId } from '../../define/outcomes';
import { protocolOf } from '../../define/protocols';
import type { Value } from '../../define/scalars';
import { isAllowed, type Model } from '../../models/axioms';
import { Execution } from '../../models/execution';
import type { Program } from '../../program/program';
import type { SearchLimit } from '../../results/limits';
import type { Fault, Findings, Hang, Race } from '../../search/graph/findings';
import type { Rules } from '../../search/graph/rules';
import { searchHere, type Limits, type Search } from '../../search/graph/search';
import { TaskRunner } from '../../search/graph/task';
import type { Trace } from '../../search/graph/trace';
import { subjectOf } from './interpreter/subject';

export interface Question {
  readonly program: Program;
  idOf(values: readonly Value[]): string | undefined;
}

export interface AllowedOutcome {
  /** What the search calls it. */
  readonly key: string;
  /** One execution that has it. */
  trace(): Trace;
}

export interface Answer {
  readonly outcomes: ReadonlyMap<string, AllowedOutcome>;
  /** One for each pair of places in the source. */
  readonly races: ReadonlyMap<string, Race>;
  /** Failed checks, such as an index out of range. */
  readonly faults: readonly Fault[];
  readonly hang?: Hang;
  /** In a termination test a hang is no problem in itself, but the outcome STALE. */
  readonly stale?: Hang;
  readonly executions: number;
  /** Why there may be more than this. */
  readonly incomplete?: SearchLimit;
}

export interface SearchOptions extends Omit<Limits, 'isEnough'> {
  /** Ends the search early, given part of the answer. */
  readonly stopsAt?: (answer: Answer) => boolean;
}

export const programUnder = (model: Model, program: Program): Program => model.translate?.(program) ?? program;

export function rulesOf(model: Model): Rules {
  return {
    ...model.rules,
    judge(trace) {
      const judgement = model.judge(new Execution(trace));
      return isAllowed(judgement) ? (judgement.races?.().pairs() ?? []) : undefined;
    },
  };
}

export const runnerFor = (program: Program, model: Model): TaskRunner =>
  new TaskRunner(subjectOf(programUnder(model, program), model.rules), rulesOf(model));

/** `runner` replays the execution of an outcome, if that is ever asked for. */
export function answerOf(
  { program, idOf }: Question,
  { findings, incomplete }: Pick<Search, 'findings' | 'incomplete'>,
  runner: () => TaskRunner,
): Answer {
  const { races, faults, hang, executions } = findings;
  const { endings } = protocolOf(program);
  const outcomes = new Map<string, AllowedOutcome>();
  for (const [key, found] of findings.outcomes) {
    const ownId = idOf(found.result as Value[]);
    const id = endings && !isAssertionId(ownId ?? '') ? endings.ended : ownId;
    if (id !== undefined && !outcomes.has(id))
      outcomes.set(id, { key, trace: () => runner().replay(found).outcomes.get(key)!.trace! });
  }
  const stale = endings && hang;
  if (stale) outcomes.set(endings.hung, { key: endings.hung, trace: () => stale.trace });
  return {
    outcomes,
    races,
    faults: [...faults.values()],
    hang: stale ? undefined : hang,
    stale,
    executions,
    incomplete,
  };
}

/** Searches on this thread. */
export function search(question: Question, model: Model, { stopsAt, ...limits }: SearchOptions = {}): Answer {
  const runner = () => runnerFor(question.program, model);
  const isEnough = stopsAt && ((findings: Findings) => stopsAt(answerOf(question, { findings }, runner)));
  return answerOf(question, searchHere(runner(), { ...limits, isEnough }), runner);
}
