// From a C or C++ file to its tests. It is compiled to find them.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { buildForRace } from '../compile/cpp/for-race';
import { descriptionsIn, descriptionsInSource, MAIN_MARK, type Description } from '../compile/cpp/descriptions';
import { flagsFrom } from '../compile/cpp/flags';
import { buildForSearch } from '../compile/cpp/for-search';
import type { CppTest, LoadedTest } from '../compile/test';
import { NO_RESULT } from '../define/outcomes';
import { protocols } from '../define/protocols';
import { describePlace, InputError } from '../errors';
import { hashOf } from '../hash';
import { canSearchCpp } from '../platform/addons/places';
import { findCompilers, missingCompilerReason } from '../platform/compilers';
import { readText } from '../platform/text-files';
import { packagePath } from '../paths';

const MOST_BYTES = 64 << 20;
const MOST_SHOWN = 20_000;
const NO_SEARCH = 'C and C++ are searched only on Linux, on x86-64 or arm64';

interface Contents extends Pick<CppTest, 'library' | 'excuse'> {
  readonly descriptions: readonly Description[];
  readonly hasMain: boolean;
  readonly inputs: readonly string[];
}

async function contentsOf(file: string, source: string, given: readonly string[]): Promise<Contents> {
  const [[compiler], flags] = [process.platform === 'win32' ? [] : findCompilers(), flagsFrom(given)];
  const guessed = {
    descriptions: descriptionsInSource(file, source),
    hasMain: /\bmain\s*\(/.test(source),
    inputs: [file],
  };
  if (!compiler) return { ...guessed, excuse: missingCompilerReason() };
  if (!canSearchCpp && !/\bWEAKMEM_TEST\b/.test(source)) return { ...guessed, excuse: NO_SEARCH };
  const { library, inputs } = await (canSearchCpp
    ? buildForSearch(file, compiler, flags)
    : buildForRace(file, { compiler, flags: ['-O2'] }, flags));
  const bytes = readFileSync(library);
  const found = { descriptions: descriptionsIn(bytes), hasMain: bytes.includes(MAIN_MARK), inputs };
  return canSearchCpp ? { ...found, library } : { ...found, excuse: NO_SEARCH };
}

/** The headers of the system differ between machines that are to be compared. */
const isUsers = (file: string) =>
  !/^\/(usr|opt|Library|Applications|nix)\//.test(file) && !file.startsWith(packagePath('native'));

export const loadedHeaders = new Set<string>();

export async function loadCppTests(file: string, flags: readonly string[] = []): Promise<LoadedTest[]> {
  const source = readText(file, MOST_BYTES);
  const { descriptions, hasMain, inputs, library, excuse } = await contentsOf(file, source, flags);
  const own = inputs.filter((input) => input === file || isUsers(input));
  for (const input of own) loadedHeaders.add(input);
  const digest = hashOf(own.map((input) => readText(input, MOST_BYTES)).join());
  if (descriptions.length === 0 && !hasMain)
    throw new InputError('It has no WEAKMEM_TEST, and no main().', 'Include <weakmem.h>, and declare a test.', {
      file,
    });
  const name = basename(file).replace(/(\.stress)?\.\w+$/, '');
  const program = { name, number: undefined, place: { file }, roles: [], results: [] };
  return (descriptions.length > 0 ? descriptions : [program]).map(({ name, number, place, roles, results }, at) => {
    const twin = descriptions.slice(0, at).find((other) => other.name === name);
    if (twin || name === '')
      throw new InputError(
        twin ? `Two tests are named '${name}'; the other is at ${describePlace(twin.place)}.` : 'The test has no name.',
        'Give each a name of its own.',
        place,
      );
    return {
      ...{ name, file, place, results },
      kind: 'cpp',
      threads: roles.length || 2,
      protocol: protocols.race,
      forbidsRaces: true,
      cpp: { file, flags, number, roles, results, library, excuse },
      source: () => source.slice(0, MOST_SHOWN),
      identity: () => `${digest} ${name}`,
      idOf: (values) => values.slice(0, results.length).join(', ') || NO_RESULT,
    };
  });
}
