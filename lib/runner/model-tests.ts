// What `weakmem model` answers.
import { unique } from '../collections';
import type { Selection } from '../frontend/load';
import type { LoadedTest } from '../frontend/test';
import { modelsFor, type ModelName } from '../model/models';
import { isModelled, Oracle, outcomesOf } from '../model/oracle';
import { SCHEMA, type ModelResults, type ModelTestResult } from '../results/schema';
import type { Verdict } from '../results/verdict';
import { describeFault, modelResultsOf } from './assess';
import { headingOf, refusedHeading } from './headings';

function verdictOf(oracle: Oracle, names: readonly ModelName[]): Verdict {
  const violated = names.filter((name) => oracle.violations(name).length > 0);
  if (violated.length > 0) {
    const [id] = oracle.violations(violated[0]);
    const why =
      oracle.grade(id, violated[0]).expect === 'unknown' ? 'matches no entry of `outcomes`' : 'the test forbids';
    return {
      status: 'failed',
      reason: `'${id}', which ${why}, is allowed by ${names.filter((name) => oracle.allows(name, id)).join(', ')}`,
    };
  }
  const faulty = names.find((name) => oracle.ask(name).fault);
  if (faulty)
    return { status: 'error', reason: `${faulty} allows an execution in which ${describeFault(oracle.ask(faulty))}` };
  const cutShort = names.find((name) => oracle.ask(name).incomplete);
  if (cutShort)
    return {
      status: 'inconclusive',
      reason: `the search under ${cutShort} is incomplete: ${oracle.ask(cutShort).incomplete}`,
    };
  const barren = names.every((name) => oracle.ask(name).outcomes.size === 0);
  return barren
    ? {
        status: 'inconclusive',
        reason: 'no execution has an outcome: an actor never ends, or the filter drops them all',
      }
    : { status: 'passed' };
}

function modelTest(test: LoadedTest, wanted: (test: LoadedTest) => readonly ModelName[] | undefined): ModelTestResult {
  const skipped = (reason: string): ModelTestResult => ({ ...headingOf(test), status: 'skipped', reason, models: {} });
  if (!isModelled(test)) return skipped('stress() runs arbitrary JavaScript, which no model can search');
  const applicable = modelsFor(test.program);
  const asked = wanted(test) ?? applicable;
  const names = asked.filter((name) => applicable.includes(name));
  const limitation = `only ${applicable.join(' and ')} apply to this assembly`;
  if (names.length === 0) return skipped(limitation);

  const oracle = new Oracle(test);
  // Once one model finds the test too large, so will the others, and the answer should come quickly.
  let work: number | undefined;
  for (const name of names) if (oracle.ask(name, { work }).incomplete) work = 2_000_000;
  if (!test.grade) oracle.ask('sc', { work });
  const ids = unique(names.flatMap((name) => outcomesOf(oracle.ask(name))));
  return {
    ...headingOf(test),
    ...verdictOf(oracle, names),
    models: modelResultsOf(oracle, names),
    grades: Object.fromEntries(
      ids.map((id) => [
        id,
        oracle.grade(
          id,
          names.find((name) => oracle.allows(name, id))!,
        ).expect,
      ]),
    ),
    notes: names.length < asked.length ? [`Some models are left out: ${limitation}.`] : undefined,
  };
}

export function modelTests(
  { tests, refusals }: Selection,
  wanted: (test: LoadedTest) => readonly ModelName[] | undefined,
): ModelResults {
  return {
    schema: SCHEMA,
    tests: [
      ...tests.map((test) => modelTest(test, wanted)),
      ...refusals.map((refusal) => ({ ...refusedHeading(refusal), models: {} })),
    ],
  };
}
