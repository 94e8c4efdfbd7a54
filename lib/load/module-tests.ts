// From a TypeScript or JavaScript file to its tests.
import { existsSync, readFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { inspect } from 'node:util';
import threads from 'node:worker_threads';
import { FunctionFinder } from '../compile/js/functions';
import { lowerLitmus } from '../compile/js/lower';
import { canonicalJson, type LoadedTest } from '../compile/test';
import type { LitmusDefinition, ProgramDefinition, StressDefinition, Test } from '../define/definitions';
import { DEFAULT_SIZES, writtenScenariosIn, type LinearizableDefinition } from '../define/linearizable';
import { NO_RESULT } from '../define/outcomes';
import { protocolOf, protocols } from '../define/protocols';
import { validate } from '../define/validate';
import { describePlace, InputError, messageOf, type Place } from '../errors';
import { exportedTests } from '../modules/exports';
import { importModule, placeInStack, reimportModule } from '../modules/import';
import { cacheFolder, keepBounded } from '../platform/cache';
import { encodingOf } from '../platform/text-files';
import { fieldsOf } from '../program/fields';
import type { Field, Program } from '../program/program';
import { gradedBy } from './grading';

const IMPORT_SECONDS = 30;

/** A test's file may be a Worker's too, and tell by `isMainThread` which it is. Returns what undoes this. */
function actAsMainThread(): () => void {
  const { isMainThread } = threads;
  const set = (value: boolean) =>
    void (isMainThread || (Reflect.set(threads, 'isMainThread', value), syncBuiltinESMExports()));
  set(true);
  return () => set(isMainThread);
}

/** Imports a file without letting it end the process, write into our output, or wait for ever. */
async function importGuarded(file: string, load: () => Promise<unknown>): Promise<unknown> {
  const [exit, write] = [process.exit, process.stdout.write];
  process.exit = () => {
    throw new Error('it called process.exit()');
  };
  process.stdout.write = process.stderr.write.bind(process.stderr);
  const restoreThread = actAsMainThread();
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((_, reject) => {
    timer = setTimeout(
      () => reject(new Error(`it was still loading after ${IMPORT_SECONDS} s`)),
      IMPORT_SECONDS * 1000,
    );
  });
  try {
    return await Promise.race([load(), timeout]);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const message = messageOf(error);
    const syntax = /^ParseError: (?:.*?: )?([^]*?)\s*\n (.*):(\d+):(\d+)\s*$/.exec(message);
    if (syntax && existsSync(syntax[2]) && encodingOf(readFileSync(syntax[2])) !== 'utf-8')
      throw new InputError('The file is in UTF-16, which Node does not load.', 'Save it as UTF-8.', {
        file: syntax[2],
      });
    if (syntax)
      throw new InputError(`Syntax error: ${syntax[1]}`, 'Correct the file.', {
        file: syntax[2],
        line: +syntax[3],
        column: +syntax[4] + 1,
      });
    const place = placeInStack((error as Error | null)?.stack) ?? { file };
    throw new InputError(
      `The file failed on import: ${message.split('\nRequire stack')[0]}`,
      'A test file must load without error.',
      place,
    );
  } finally {
    clearTimeout(timer);
    restoreThread();
    [process.exit, process.stdout.write] = [exit, write];
  }
}

const printFields = (fields: readonly (Field & { length?: number })[]) =>
  fields
    .map(
      ({ name, type, initial, length, isText }) =>
        `${name}: ${isText ? 'string' : type}(${initial || ''})${length ? `[${length}]` : ''}`,
    )
    .join(', ');

/** The named functions of a definition, in reading order. */
function functionsOf(definition: Partial<LitmusDefinition> | Partial<StressDefinition>): [string, unknown][] {
  const { actors = [], arbiter, signal, state } = definition;
  const named: [string, unknown][] = [
    ['state', state],
    ['attach', 'attach' in definition && definition.attach],
    ...Object.entries(('params' in definition && definition.params) || {}).map(([name, value]): [string, unknown] => [
      `t.${name}`,
      value,
    ]),
    ...actors.map((actor, index): [string, unknown] => [`actor ${index}`, actor]),
    ['arbiter', arbiter],
    ['signal', signal],
  ];
  return named.filter(([, body]) => typeof body === 'function');
}

function loadLinearizable(definition: LinearizableDefinition, file: string, place: Place): LoadedTest {
  const { name, description, refs, state, attach, spec, operations, actors = DEFAULT_SIZES.actors } = definition;
  const written = writtenScenariosIn(definition);
  const functions = new FunctionFinder(place);
  const named = [
    ...Object.entries({ state, attach, spec, invariant: definition.invariant }),
    ...Object.entries(operations).map(([key, { run }]) => [key, run] as const),
  ];
  const source = () =>
    named.flatMap(([role, body]) => (body ? `// ${role}\n${functions.sourceOf(body)}` : [])).join('\n');
  return {
    ...{ name, file, place, description, refs, source },
    kind: 'linearizable',
    isBroken: definition.broken,
    threads: written.length > 0 ? Math.max(...written.map((each) => each.actors.length)) : actors,
    protocol: protocols.race,
    results: [],
    identity: () =>
      source().replaceAll('\r\n', '\n') + inspect({ ...definition, description: '', refs: [] }, { depth: Infinity }),
    idOf: (values) => values.join(', '),
  };
}

function loadProgram(
  { name, description, refs, main, races, timeouts }: ProgramDefinition,
  file: string,
  place: Place,
): LoadedTest {
  const source = () => new FunctionFinder(place).sourceOf(main);
  return {
    ...{ name, file, place, description, refs, source, timeouts },
    kind: 'program',
    threads: 2,
    protocol: protocols.race,
    results: [],
    forbidsRaces: races === 'forbidden',
    identity: () => canonicalJson([source().replaceAll('\r\n', '\n'), races]),
    idOf: () => NO_RESULT,
  };
}

function loadTest(test: Test, file: string, place: Place): LoadedTest {
  validate(test);
  if (test.kind === 'linearizable') return loadLinearizable(test.definition, file, place);
  if (test.kind === 'program') return loadProgram(test.definition, file, place);
  const { name, description, refs, actors, signal, outcomes, result, races } = test.definition;
  const protocol = protocolOf(test.definition);
  const functions = new FunctionFinder(place);
  let lowered: Program | undefined;
  const program = () => (test.kind === 'litmus' ? (lowered ??= lowerLitmus(test.definition, functions)) : undefined);
  const params = Object.entries((test.kind === 'litmus' && test.definition.params) || {}).filter(
    ([, value]) => typeof value !== 'function',
  );
  const results = fieldsOf(result);
  // Only a litmus() test with a result has models to grade it.
  const rules = outcomes ?? (test.kind === 'litmus' && (signal || result) ? undefined : protocol.defaultRules);
  const helpers = () =>
    functions.found.filter((found) => !functionsOf(test.definition).some(([, body]) => body === found));
  const source = () =>
    [
      ...(program() ? [`// state: ${printFields(program()!.locations)}`] : []),
      ...(results.length === 0 ? [] : [`// result: ${printFields(results)}`]),
      ...params.map(([key, value]) => `// t.${key} = ${inspect(value, { breakLength: Infinity })}`),
      ...functionsOf(test.definition).map(([role, body]) => `// ${role}\n${functions.sourceOf(body)}`),
      ...helpers().map((helper) => `// called by them\n${functions.sourceOf(helper)}`),
    ].join('\n');
  return {
    name,
    file,
    place,
    description,
    refs,
    threads: actors.length + (signal ? 1 : 0),
    protocol,
    get results() {
      return program()?.results ?? results;
    },
    forbidsRaces: races === 'forbidden',
    kind: test.kind,
    get program() {
      return program();
    },
    source,
    identity: () =>
      canonicalJson([
        program() ?? source().replaceAll('\r\n', '\n'),
        outcomes?.map(({ id, expect }) => [id, expect]),
        ...(races === 'forbidden' ? [races] : []),
      ]),
    ...gradedBy({ fields: results.length, rules }, program),
  };
}

async function testsOf(file: string, load: () => Promise<unknown>): Promise<LoadedTest[]> {
  const places = new Map<string, Place>();
  const tests = exportedTests(await importGuarded(file, load)).map((test) => {
    const place = placeInStack(test.origin.stack) ?? { file };
    try {
      const loaded = loadTest(test, file, place);
      const twin = places.get(loaded.name);
      if (twin)
        throw new InputError(
          `Two tests are named '${loaded.name}'; the other is at ${describePlace(twin)}.`,
          'Give each a name of its own.',
        );
      places.set(loaded.name, place);
      return loaded;
    } catch (error) {
      throw error instanceof InputError && !error.place ? new InputError(error.what, error.advice, place) : error;
    }
  });
  keepBounded(cacheFolder('modules'));
  // A module lists its exports by alphabet, but a file reads from the top.
  return tests.sort((a, b) => (a.place.file === b.place.file ? (a.place.line ?? 0) - (b.place.line ?? 0) : 0));
}

export const loadModuleTests = (file: string): Promise<LoadedTest[]> => testsOf(file, () => importModule(file));

/** The tests that a file would have, were the given texts those of their files. */
export const reloadModuleTests = (file: string, texts: ReadonlyMap<string, string>): Promise<LoadedTest[]> =>
  testsOf(file, () => reimportModule(file, texts));
