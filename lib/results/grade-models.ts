// A test's verdict as far as the models decide it: a pure function of their answers.
import { allArmModels } from '../define/models';
import { isFailing, type Grade } from '../define/outcomes';
import type { SearchLimit } from './limits';
import type { ModelResult, TestResult } from './schema';
import { armModelsIn, armWarnings } from './totals';
import { errored, failed, inconclusive, PASSED, type ModelProblem, type Verdict } from './verdict';

type Answers = Readonly<Record<string, ModelResult>>;

export interface ModelEvidence {
  readonly models: Answers;
  /** For each model whose search is incomplete, why. */
  readonly limits: Readonly<Record<string, SearchLimit | undefined>>;
  readonly forbidsRaces: boolean;
}

function hangIn(answers: Answers, names: readonly string[]): ModelProblem | undefined {
  const models = names.filter((name) => answers[name].hang);
  return models.length > 0 ? { kind: 'hang', models, waiting: answers[models[0]].hang! } : undefined;
}

function faultIn(answers: Answers, names: readonly string[]): ModelProblem | undefined {
  const models = names.filter((name) => answers[name].faults);
  return models.length > 0 ? { kind: 'fault', models, fault: answers[models[0]].faults![0] } : undefined;
}

function raceIn(answers: Answers): ModelProblem | undefined {
  const models = Object.keys(answers).filter((name) => answers[name].races);
  return models.length > 0 ? { kind: 'race', models, race: answers[models[0]].races![0] } : undefined;
}

export const hangsAndFaults = (answers: Answers, names: readonly string[]): ModelProblem[] =>
  [hangIn(answers, names), faultIn(answers, names)].filter((problem) => problem !== undefined);

function cutShort({ models, limits }: ModelEvidence, names: readonly string[]): Verdict | undefined {
  const model = names.find((name) => models[name] && limits[name]);
  if (!model) return undefined;
  return inconclusive({
    kind: 'model-incomplete',
    model,
    limit: limits[model]!,
    executions: models[model].executions ?? 0,
  });
}

/** `grades` has the grade of every outcome that a model allows. */
export function gradeModels(evidence: ModelEvidence, grades: Readonly<Record<string, Grade['expect']>>): Verdict {
  const { models, forbidsRaces } = evidence;
  const names = Object.keys(models);
  const id = Object.keys(grades).find((each) => isFailing({ expect: grades[each] }));
  if (id !== undefined) {
    const allowing = names.filter((name) => models[name].outcomes.includes(id));
    return failed({ kind: 'outcome-allowed', id, expect: grades[id], models: allowing });
  }
  const problem = hangIn(models, names) ?? (forbidsRaces ? raceIn(models) : undefined);
  if (problem) return failed(problem);
  const fault = faultIn(models, names);
  if (fault) return errored(fault);
  const hasOutcomes = names.some((name) => models[name].outcomes.length > 0);
  return cutShort(evidence, names) ?? (hasOutcomes ? PASSED : inconclusive({ kind: 'executions-filtered' }));
}

/** What keeps a run from passing, among the predictions that the user has asked to count. */
export function gradePredictions(
  evidence: ModelEvidence,
  { predictions }: Pick<TestResult, 'predictions'>,
  countsArm: boolean,
): Verdict | undefined {
  const { models, forbidsRaces } = evidence;
  const arm = countsArm ? allArmModels.filter((name) => models[name]) : [];
  const [outcome] = countsArm ? armWarnings({ predictions }) : [];
  if (outcome) return failed({ kind: 'predicted-outcome', id: outcome.id, model: armModelsIn(outcome)[0] });
  const problem = hangsAndFaults(models, arm).at(0) ?? (forbidsRaces ? raceIn(models) : undefined);
  if (problem) return failed({ ...problem, isUnseen: true });
  return cutShort(evidence, [...arm, ...(forbidsRaces ? ['cpp20', 'js'] : [])]);
}
