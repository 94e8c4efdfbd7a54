// The executions that a program could have if no model forbade anything, from which `explain` picks one to refute.
import { remember } from '../collections';
import type { Rules } from '../search/graph/rules';
import { searchHere } from '../search/graph/search';
import { TaskRunner } from '../search/graph/task';
import type { Model } from '../models/axioms';
import { subjectOf } from '../subjects/litmus/interpreter/subject';
import { answerOf, programUnder, type Answer, type Question } from '../subjects/litmus/search';

const MOST_STEPS = 1_000_000;

export interface Candidates extends Answer {
  /** How many candidates were seen to have an outcome. */
  countOf(id: string): number;
}

/** Those that respect coherence are the ones that a reader has in mind. `ignoresCoherence` adds the rest. */
export function candidatesOf(
  question: Question,
  model: Model,
  ignoresCoherence: boolean,
  deadline: number,
): Candidates {
  const { incoherentPlain = false } = model.rules;
  const rules: Rules = {
    synchronises: 'nothing',
    races: incoherentPlain,
    incoherentPlain,
    bufferingUnless: ignoresCoherence ? [] : ['same-cell'],
    ignoresCoherence,
    judge: () => [],
  };
  const counts = new Map<number, Map<string, number>>();
  const runner = new TaskRunner(subjectOf(programUnder(model, question.program), rules), rules, (key, round) => {
    const inRound = remember(counts, round, () => new Map<string, number>());
    inRound.set(key, (inRound.get(key) ?? 0) + 1);
  });
  const search = searchHere(runner, { deadline, steps: MOST_STEPS });
  const answer = answerOf(question, search, () => runner);
  return { ...answer, countOf: (id) => counts.get(search.round)?.get(answer.outcomes.get(id)!.key) ?? 1 };
}
