// `explain` and `fix`.
import { unique } from '../collections';
import { InputError } from '../errors';
import { loadTests } from '../frontend/load';
import type { LoadedTest } from '../frontend/test';
import { explain } from '../model/explain';
import { adviseOn } from '../model/fix';
import { modelsFor, type ModelName } from '../model/models';
import { isModelled, Oracle, outcomesOf } from '../model/oracle';
import { search } from '../model/search';
import { sc } from '../model/models/sc';
import { renderAdvice, renderExplanation } from '../report/console/explanation';
import { indented } from '../report/console/style';
import { renderDiagram } from '../report/svg';
import { kindOf } from '../results/totals';
import { writeWhole } from '../results/write';
import { runTests } from '../runner/run';
import { finish, homeModel } from './model';
import { exitStatus, print, printJson, style, tell } from './output';

interface Flags {
  readonly test?: RegExp;
  readonly model?: ModelName;
  readonly outcome?: string[];
}

const MOST_EXPLAINED = 4;

function oracleFor(
  test: LoadedTest,
  { model = homeModel(test, 'cpp20') }: Flags,
): { oracle: Oracle; model: ModelName } {
  if (!isModelled(test))
    throw new InputError(
      `'${test.name}' is a stress() test, which no model can search.`,
      'Write it with litmus().',
      test.place,
    );
  const applicable = modelsFor(test.program);
  if (!applicable.includes(model))
    throw new InputError(`${model} does not apply to this assembly.`, `Use ${applicable.join(' or ')}.`, test.place);
  return { oracle: new Oracle(test), model };
}

/** The id that the user means, whatever its spacing and, for a .litmus file, the order of its parts. */
function idFrom(text: string, oracle: Oracle): string {
  const { condition, results, termination, place } = oracle.test;
  const [example] = oracle.ask('sc').outcomes.keys();
  const refuse = (): never => {
    throw new InputError(
      `'${text}' is not an outcome of '${oracle.test.name}'.`,
      example ? `Write it like '${example}'.` : 'Give the result fields in order.',
      place,
    );
  };
  if (termination) return /^(TERMINATED|STALE)$/i.test(text) ? text.toUpperCase() : refuse();
  const parts = text
    .split(condition ? /;|\/\\/ : ',')
    .map((part) => part.replace(/\s/g, ''))
    .filter(Boolean);
  if (!condition)
    return parts.length === results.length &&
      parts.every((part) => /^(true|false|NaN)$/.test(part) || !Number.isNaN(Number(part)))
      ? parts.join(', ')
      : refuse();
  const given = new Map(parts.map((part) => part.replace(/[[\]]/g, '').split('=') as [string, string]));
  const names = example?.split(' ').map((part) => part.split('=')[0]) ?? refuse();
  return given.size === names.length
    ? names.map((name) => `${name}=${given.get(name.replace(/[[\]]/g, '')) ?? refuse()};`).join(' ')
    : refuse();
}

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
  const exact = selection.tests.filter(({ name }) => name === flags.test?.source);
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

export async function fixCommand(paths: string[], flags: Flags & { format: 'text' | 'json' }): Promise<number> {
  const selection = await loadTests(paths, flags.test);
  const modelled = selection.tests.filter(isModelled);
  const advised = (modelled.length > 0 ? modelled : selection.tests).map((test) => {
    const { oracle, model } = oracleFor(test, flags);
    // `exists` asks whether an outcome can happen, so that is the one to rule out. With no grades, it is any weak one.
    const implied = outcomesOf(oracle.ask(model)).filter(
      (id) => (test.condition || !test.grade) && oracle.grade(id, model).expect === 'interesting',
    );
    const advice = adviseOn(oracle, model, flags.outcome?.map((text) => idFrom(text, oracle)) ?? implied);
    if (flags.format === 'text') print([...renderAdvice(test.name, model, oracle.test.program, advice, style), '']);
    return { name: test.name, model, ...advice };
  });
  if (flags.format === 'json') {
    const describe = ({ site, to }: (typeof advised)[number]['surplus'][number]) => ({
      ...site.place,
      actors: site.actors,
      change: site.kind,
      from: site.written,
      to,
    });
    printJson({
      tests: advised.map((each) => ({
        ...each,
        fixes: each.fixes.map((fix) => ({ ...fix, changes: fix.changes.map(describe) })),
        surplus: each.surplus.map(describe),
      })),
    });
  }
  const unsolved = advised.some(
    ({ unwanted, fixes, incomplete }) => fixes.length === 0 && (unwanted.length > 0 || incomplete),
  );
  return finish(selection, unsolved ? exitStatus.failed : exitStatus.ok);
}
