import { unique } from '../collections';
import type { LoadedTest } from '../compile/test';
import type { ModelName } from '../define/models';
import { isAssertionId } from '../define/outcomes';
import { InputError } from '../errors';
import { candidatesOf } from '../explain/candidates';
import { explain, explainProblems, type AllowedCase } from '../explain/explain';
import { sc } from '../models/sc';
import { renderExplanation, renderProblem } from '../report/console/explanation';
import { indented } from '../report/console/style';
import { renderDiagram } from '../report/svg';
import { kindOf } from '../results/totals';
import { describeLimit } from '../results/wording';
import { writeWhole } from '../results/write';
import { runTests } from '../runner/commands/run';
import { consult } from '../subjects/litmus/consult';
import { outcomesOf, type Oracle } from '../subjects/litmus/oracle';
import { finish } from './model';
import { exitStatus, print, printJson, style, tell } from './output';
import { selectTests } from './selection';
import { deadlineOf, idFrom, oracleFor, type Flags } from './questions';
import { withSearchProgress } from './search-progress';

const MOST_EXPLAINED = 4;
const SHARE_AFTER_SEARCH = 0.3;

/** The test marks it, or no interleaving gives it. */
const isNotable = (oracle: Oracle, id: string) =>
  oracle.test.grade ? oracle.test.grade(id).expect !== 'acceptable' : isAssertionId(id) || !oracle.allows('sc', id);

/** The notable outcomes, allowed or not. */
function notableOutcomes(oracle: Oracle, model: ModelName, deadline: number): string[] {
  const ids = new Set(outcomesOf(oracle.ask(model)));
  for (const ignoresCoherence of [false, true]) {
    for (const id of candidatesOf(oracle.test, sc, ignoresCoherence, deadline).outcomes.keys()) ids.add(id);
    const notable = [...ids].filter((id) => isNotable(oracle, id));
    if (notable.length > 0) return notable.slice(0, MOST_EXPLAINED);
  }
  return [];
}

const blameIn = ({ trace, blame }: AllowedCase) =>
  blame()?.map(({ event, ...change }) => ({ ...trace.events[event].place, node: event, ...change }));

async function printMachineCode(test: LoadedTest): Promise<void> {
  const { results } = await runTests(
    { mode: 'quick', stressors: ['hardware', 'compiler'], machineCode: true },
    performance.now(),
    { tests: [test], refusals: [] },
  );
  for (const run of results.tests[0].runs)
    print([style.bold(`Machine code of ${kindOf(run)} (${run.config}):`), ...indented(run.machineCode ?? '', '  ')]);
  for (const note of results.notes ?? []) tell(note);
}

export async function explainCommand(
  paths: string[],
  flags: Flags & { svg?: string; asm?: boolean; format: 'text' | 'json' | 'svg' },
): Promise<number> {
  const selection = await selectTests(paths, flags);
  // `-t SB` means the test of that very name, where there is one.
  const exact = selection.tests.filter(({ name }) =>
    flags.test?.some(({ source }) => name === source.replaceAll('\\/', '/')),
  );
  const tests = exact.length === 1 ? exact : selection.tests;
  if (tests.length > 1) {
    const names = unique(tests.map(({ name }) => name));
    throw new InputError(
      `${tests.length} tests match, and explain takes one.`,
      `Pick it with its file and -t: ${names.slice(0, 8).join(', ')}${names.length > 8 ? ', …' : ''}`,
    );
  }
  const [test] = tests;
  const { oracle, model } = oracleFor(test, flags);
  const deadline = deadlineOf(flags, 1);
  // The rest of the time is for finding why an outcome is forbidden.
  const searchEnd = deadline - SHARE_AFTER_SEARCH * (deadline - performance.now());
  await withSearchProgress(searchEnd, (consultation) => consult([[oracle, [model]]], consultation));
  const limit = oracle.ask(model).incomplete;
  const incomplete = limit && describeLimit(limit);
  const problems = flags.outcome ? [] : explainProblems(oracle, model);
  const allowed = outcomesOf(oracle.ask(model)).filter((id) => isNotable(oracle, id));
  // Beside a hang or a fault, the outcomes that cannot happen would only distract.
  const isBroken = problems.some(({ kind }) => kind !== 'race' || test.forbidsRaces);
  const ids =
    flags.outcome?.map((text) => idFrom(text, oracle, model)) ??
    (isBroken ? allowed.slice(0, MOST_EXPLAINED) : notableOutcomes(oracle, model, deadline));
  if (ids.length + problems.length === 0)
    throw new InputError(
      `'${test.name}' has no notable outcome to explain${incomplete ? ` so far, and ${incomplete}` : ''}.`,
      'Name one with --outcome.',
      test.place,
    );
  const explained = ids.map((id) => ({ id, ...explain(oracle, model, id, deadline) }));
  if (flags.format === 'text')
    print(
      [
        ...explained.map((each) => renderExplanation(test.name, model, each.id, each, style)),
        ...problems.map((problem) => renderProblem(test.name, model, problem, style)),
      ].flatMap((lines) => [...lines, '']),
    );
  if (flags.format === 'json')
    printJson({
      test: test.name,
      model,
      incomplete,
      outcomes: explained.map((each) => ({
        id: each.id,
        verdict: each.verdict,
        diagram: each.shown?.diagram,
        blame: each.verdict === 'allowed' ? blameIn(each.shown) : undefined,
      })),
      problems: problems.map(({ kind, shown }) => ({ kind, diagram: shown.diagram, blame: blameIn(shown) })),
    });
  if (flags.svg || flags.format === 'svg') {
    const diagram = [...explained, ...problems].find(({ shown }) => shown)?.shown?.diagram;
    if (!diagram)
      throw new InputError(
        'No execution has this outcome, so there is no graph to draw.',
        'Choose another with --outcome.',
      );
    if (flags.svg) writeWhole(flags.svg, `${renderDiagram(diagram).text}\n`);
    if (flags.format === 'svg') print([renderDiagram(diagram).text]);
  }
  if (flags.asm) await printMachineCode(test);
  return finish(
    selection,
    explained.some(({ verdict }) => verdict === 'undecided') ? exitStatus.failed : exitStatus.ok,
  );
}
