// `fix` for a test in C or C++.
import { resolve } from 'node:path';
import type { LoadedTest } from '../compile/test';
import type { ModelName } from '../define/models';
import { describePlace, displayPath, InputError } from '../errors';
import { editsFor } from '../explain/repair/cpp-edits';
import { Sources } from '../explain/repair/edits';
import { writeSources } from '../explain/repair/write';
import { loadCppTests } from '../load/cpp-tests';
import { table, wrapped } from '../report/console/style';
import { oneLine } from '../report/text';
import type { OrderChange } from '../results/check';
import { describeCause } from '../results/wording';
import { CppChecker, cppModels } from '../subjects/cpp/checker';
import { style } from './output';

export interface CppFix {
  readonly lines: readonly string[];
  readonly json: object;
  readonly isUnsolved: boolean;
}

interface Question {
  readonly model?: ModelName;
  readonly write?: boolean;
}

/** An earlier fix may have changed its headers. */
const reloaded = async ({ file, name, cpp }: LoadedTest) =>
  (await loadCppTests(file, cpp!.flags)).find((test) => test.name === name)!.cpp!;

/** Gives the files, unless the test as it is then compiled does not pass. They are then put back. */
async function write(before: Sources, after: Sources, passes: () => Promise<boolean>): Promise<string[]> {
  const files = writeSources(before, after);
  if (await passes().catch(() => false)) return files.map(displayPath);
  writeSources(after, new Sources(new Map(files.map((file) => [file, before.of(file).text]))));
  return [];
}

const rowOf = (sources: Sources, { file, line, operation, from, to }: OrderChange) => ({
  cells: [
    describePlace({ file, line }),
    `${operation} '${from}' -> '${to}'`,
    sources.of(resolve(file)).line(line).trim().slice(0, 100),
  ],
});

async function advise(
  checker: CppChecker,
  test: LoadedTest,
  model: ModelName,
  writes: boolean,
  deadline: number,
): Promise<CppFix> {
  const [settings, cpp, sources] = [{ name: test.name, model, seed: 0 }, await reloaded(test), new Sources()];
  const { verdict, check } = await checker.search(cpp, settings, (performance.now() + deadline) / 2);
  const failure = check?.failure;
  const { advice } = failure ? await checker.ask({ task: 'advice', test: cpp, settings }, deadline) : {};
  const changes = advice?.kind === 'changes' ? advice.changes : [];
  const edits = changes.length > 0 ? editsFor(sources, changes) : undefined;
  const passes = async () => {
    const again = await checker.search(await reloaded(test), settings, Math.max(deadline, performance.now() + 10_000));
    return again.verdict.status === 'passed';
  };
  const wrote = writes && edits ? await write(sources, sources.with(edits), passes) : [];
  const isOpen = failure ? !advice || advice.kind === 'undecided' : verdict.status !== 'passed';
  const incomplete = isOpen ? (failure ? 'the search ran out of time' : describeCause(verdict.cause!)) : undefined;
  const remarks = [
    failure && `${failure.message}.`,
    advice?.kind === 'logic' && 'No order rules it out: the logic itself allows it. `weakmem check` shows how.',
    incomplete && `The search is incomplete: ${incomplete}.`,
  ];
  const ending =
    wrote.length > 0 ? `Wrote fix 1 to ${wrote.join(', ')}.` : 'Nothing was written: this fix must be made by hand.';
  return {
    lines: [
      style.bold(
        oneLine(
          `${test.name}: ${model} ${failure ? 'allows a failure' : isOpen ? 'has no full answer' : 'allows nothing that the test forbids'}`,
        ),
      ),
      ...remarks.flatMap((remark) => (remark ? wrapped(remark) : [])),
      ...(changes.length > 0
        ? [
            `  Fix 1, checked by ${model}:`,
            ...table(
              changes.map((each) => rowOf(sources, each)),
              'l',
              '    ',
            ),
          ]
        : []),
      ...(writes && changes.length > 0 ? wrapped(ending) : []),
    ],
    json: {
      ...{ name: test.name, model, unwanted: [], problems: failure ? [failure.kind] : [], incomplete, surplus: [] },
      fixes:
        changes.length > 0
          ? [{ changes: changes.map((each) => ({ ...each, change: 'order' })), writable: Boolean(edits) }]
          : [],
      wrote: writes ? wrote : undefined,
    },
    isUnsolved: failure
      ? changes.length === 0 || (writes && wrote.length === 0)
      : isOpen && verdict.status !== 'skipped',
  };
}

export async function fixCpp(
  test: LoadedTest,
  { model = 'rc11', write = false }: Question,
  deadline: number,
): Promise<CppFix> {
  if (!(cppModels as string[]).includes(model))
    throw new InputError(`${model} does not apply to C++.`, `Use ${cppModels.join(', ')}.`, test.place);
  const checker = new CppChecker();
  return advise(checker, test, model, write, deadline).finally(() => checker.close());
}
