// What `weakmem model` answers.
import { range } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import { usualModels, type ModelName } from '../../define/models';
import type { Selection } from '../../load/select';
import { modelsFor } from '../../models';
import { allowedCpus } from '../../platform/cpus';
import { describeHost } from '../../platform/describe';
import type { ModelResults } from '../../results/schema';
import { skipped } from '../../results/verdict';
import { describeCause } from '../../results/wording';
import { consult, type Consultation } from '../../subjects/litmus/consult';
import { isModelled, Oracle } from '../../subjects/litmus/oracle';
import { judge } from '../../subjects/litmus/results';
import { Budget } from '../budget';
import { runSession, type Examiner, type Finding, type Session } from '../runner';

export interface ModelOptions extends Consultation {
  readonly wanted: (test: LoadedTest) => readonly ModelName[] | undefined;
  readonly failRacy?: boolean;
}

interface Plan {
  readonly question?: readonly [Oracle, readonly ModelName[]];
  finding(): Finding | Promise<Finding>;
}

let lastTurn: Promise<unknown> = Promise.resolve();

/** Each compiled test takes a process, so they go one after another. */
const inTurn = (work: () => Promise<Finding>) => (lastTurn = lastTurn.then(work, work));

function planFor(test: LoadedTest, { wanted, failRacy = false, deadline }: ModelOptions): Plan {
  if (test.cpp)
    return {
      finding: () =>
        inTurn(async () => (await import('./model-cpp.js')).modelCpp(test, wanted(test) ?? ['rc11'], deadline)),
    };
  if (!isModelled(test)) return { finding: () => ({ verdict: skipped({ kind: 'not-modelled' }) }) };
  const applicable = modelsFor(test.program);
  const asked = wanted(test) ?? modelsFor(test.program, usualModels);
  const names = asked.filter((name) => applicable.includes(name));
  const limitation = { kind: 'no-model-applies', applicable } as const;
  if (names.length === 0) return { finding: () => ({ verdict: skipped(limitation) }) };
  const oracle = new Oracle(test);
  return {
    question: [oracle, names],
    finding() {
      const { verdict, notes, ...found } = judge(oracle, names, failRacy);
      if (names.length < asked.length) notes.unshift(`Some models are left out: ${describeCause(limitation)}.`);
      return { verdict, details: { ...found, notes: notes.length > 0 ? notes : undefined } };
    },
  };
}

/** All the tests are one wave, since the searching threads take turns among them. */
function examinerOf({ tests }: Session, options: ModelOptions): Examiner {
  const plans = tests.map((test) => planFor(test, options));
  return {
    host: describeHost(allowedCpus()),
    budget: Budget.forModels(options.deadline, tests.length),
    waves: [range(tests.length)],
    prepare: () =>
      consult(
        plans.flatMap(({ question }) => (question ? [question] : [])),
        options,
      ),
    examine: async (test) => plans[test].finding(),
  };
}

export async function modelTests(selection: Selection, options: ModelOptions): Promise<ModelResults> {
  const { schema, tests } = await runSession(selection, { command: 'search', seed: 0, start: 0 }, (session) =>
    examinerOf(session, options),
  );
  return { schema, tests: tests.map((test) => ({ models: {}, ...test, runs: undefined })) };
}
