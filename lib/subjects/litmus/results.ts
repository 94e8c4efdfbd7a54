// The models' answers in the form that is stored.
import { unique } from '../../collections';
import type { ModelName } from '../../define/models';
import { models } from '../../models';
import { gradeModels, type ModelEvidence } from '../../results/grade-models';
import type { ModelResult, ModelTestResult } from '../../results/schema';
import type { Verdict } from '../../results/verdict';
import { describeLimit } from '../../results/wording';
import { outcomesOf, type Oracle } from './oracle';
import { dataRaceOf, failedCheckOf, racesIn, waitingActorsOf } from './problems';
import type { Answer } from './search';

const MOST_LISTED = 16;

const firstFew = <T>(items: readonly T[]) => (items.length > 0 ? items.slice(0, MOST_LISTED) : undefined);

export function modelResultsOf(
  { answers, test: { program } }: Oracle,
  names: readonly ModelName[],
): Record<string, ModelResult> {
  const resultOf = (answer: Answer): ModelResult => ({
    outcomes: outcomesOf(answer),
    racy: answer.races.size > 0,
    executions: answer.executions,
    races: firstFew(racesIn(answer))?.map((race) => dataRaceOf(program, race)),
    hang: answer.hang && waitingActorsOf(program, answer.hang),
    faults: firstFew(answer.faults)?.map((fault) => failedCheckOf(program, fault)),
    incomplete: answer.incomplete && describeLimit(answer.incomplete),
  });
  return Object.fromEntries(
    names.filter((name) => answers.has(name)).map((name) => [name, resultOf(answers.get(name)!)]),
  );
}

export const limitsOf = ({ answers }: Oracle): ModelEvidence['limits'] =>
  Object.fromEntries([...answers].map(([name, { incomplete }]) => [name, incomplete]));

export interface Judged extends Pick<ModelTestResult, 'models' | 'grades'> {
  readonly verdict: Verdict;
  readonly notes: string[];
}

/** What these models, which have been searched, make of a test. */
export function judge(oracle: Oracle, names: readonly ModelName[], failRacy: boolean): Judged {
  const { test } = oracle;
  const ids = unique(names.flatMap((name) => outcomesOf(oracle.ask(name))));
  const gradeOf = (id: string) =>
    oracle.grade(
      id,
      names.find((name) => oracle.allows(name, id))!,
    ).expect;
  const grades = Object.fromEntries(ids.map((id) => [id, gradeOf(id)]));
  const answers = modelResultsOf(oracle, names);
  const forbidsRaces = failRacy || Boolean(test.forbidsRaces);
  const missesRaces = forbidsRaces && !test.program.assembly && !names.some((name) => models[name].rules.races);
  return {
    verdict: gradeModels({ models: answers, limits: limitsOf(oracle), forbidsRaces }, grades),
    models: answers,
    grades,
    notes: missesRaces
      ? ["Data races were not looked for: only a language's model has them. Add cpp20 or js to --model."]
      : [],
  };
}
