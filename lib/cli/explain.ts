import { unique } from '../collections';
import { InputError } from '../errors';
import { loadTests } from '../frontend/load';
import type { LoadedTest } from '../frontend/test';
import { explain } from '../model/explain';
import type { ModelName } from '../model/models';
import { outcomesOf, type Oracle } from '../model/oracle';
import { search } from '../model/search';
import { sc } from '../model/models/sc';
import { renderExplanation } from '../report/console/explanation';
import { indented } from '../report/console/style';
import { renderDiagram } from '../report/svg';
import { kindOf } from '../results/totals';
import { writeWhole } from '../results/write';
import { runTests } from '../runner/run';
import { finish } from './model';
import { exitStatus, print, printJson, style, tell } from './output';
import { idFrom, oracleFor, type Flags } from './questions';

const MOST_EXPLAINED = 4;

/** The outcomes, allowed or not, that the test marks or that no interleaving gives. */
function notableOutcomes(oracle: Oracle, model: ModelName): string[] {
  const candidates = new Set(outcomesOf(oracle.ask(model)));
  for (const unpruned of [false, true]) {
    search(oracle.test, sc, { unpruned, work: 2_000_000, onCandidate: (id) => candidates.add(id) });
    const notable = [...candidates].filter((id) =>
      oracle.test.grade ? /interesting|forbidden/.test(oracle.test.grade(id).expect) : !oracle.allows('sc', id),
    );
    if (notable.length > 0) return notable.slice(0, MOST_EXPLAINED);
  }
  throw new InputError(
    `'${oracle.test.name}' has no notable outcome to explain.`,
    'Name one with --outcome.',
    oracle.test.place,
  );
}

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
  const selection = await loadTests(paths, flags.test);
  // `-t SB` means the test of that very name, where there is one.
  const exact = selection.tests.filter(({ name }) => name === flags.test?.source.replaceAll('\\/', '/'));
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
  const explained = (flags.outcome?.map((text) => idFrom(text, oracle)) ?? notableOutcomes(oracle, model)).map(
    (id) => ({ id, ...explain(oracle, model, id) }),
  );
  if (flags.format === 'text')
    print(explained.flatMap((each) => [...renderExplanation(test.name, model, each.id, each, style), '']));
  if (flags.format === 'json')
    printJson({
      test: test.name,
      model,
      outcomes: explained.map(({ id, verdict, shown }) => ({ id, verdict, diagram: shown?.diagram })),
    });
  if (flags.svg || flags.format === 'svg') {
    const diagram = explained.find(({ shown }) => shown)?.shown?.diagram;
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
