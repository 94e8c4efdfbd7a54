// `weakmem model` of a test in C or C++: its outcomes under each model, and how many executions it has.
import type { LoadedTest } from '../../compile/test';
import type { ModelName } from '../../define/models';
import type { ModelResult } from '../../results/schema';
import { PASSED, skipped, type Verdict } from '../../results/verdict';
import { describeCause } from '../../results/wording';
import { CppChecker, cppModels } from '../../subjects/cpp/checker';
import type { Finding } from '../runner';

export async function modelCpp(
  { name, cpp }: LoadedTest,
  wanted: readonly ModelName[],
  deadline: number,
): Promise<Finding> {
  const names = cppModels.filter((model) => wanted.includes(model));
  if (names.length === 0) return { verdict: skipped({ kind: 'no-model-applies', applicable: cppModels }) };
  const [checker, models, verdicts] = [new CppChecker(), {} as Record<string, ModelResult>, [] as Verdict[]];
  try {
    for (const [done, model] of names.entries()) {
      const end = performance.now() + (deadline - performance.now()) / Math.min(2, names.length - done);
      const settings = { name, model, seed: 0, keepGoing: true };
      const { verdict, check } = await checker.ask({ task: 'executions', test: cpp!, settings }, end);
      verdicts.push(verdict);
      if (!check) continue;
      const incomplete = check.exhaustive ? undefined : describeCause(verdict.cause!);
      models[model] = {
        outcomes: check.outcomes,
        racy: check.failure?.kind === 'race',
        executions: check.executions,
        incomplete,
      };
    }
  } finally {
    checker.close();
  }
  const verdict =
    verdicts.find(({ status }) => status === 'failed') ?? verdicts.find(({ status }) => status !== 'passed');
  const grades = Object.fromEntries(
    Object.values(models).flatMap(({ outcomes }) => outcomes.map((id) => [id, 'acceptable'])),
  );
  const details = { models, grades };
  return { verdict: verdict ?? PASSED, details };
}
