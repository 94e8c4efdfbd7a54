// From a .litmus file, in the format of herd7 and litmus7, to a test.
import { groupBy } from '../../collections';
import type { Condition, Grade } from '../../define/outcomes';
import { protocols } from '../../define/protocols';
import type { Value } from '../../define/scalars';
import { InputError } from '../../errors';
import { readText } from '../../platform/text-files';
import { canonicalJson, type LoadedTest } from '../test';
import { aarch64 } from './aarch64';
import { assemble } from './assemble';
import { c } from './c';
import { holds, itemsOf, parseTrailer, printProposition } from './condition';
import type { Dialect } from './dialect';
import { givenOf, partsOf, spell, type Item } from './items';
import { outOfScope, unknownVariant } from './out-of-scope';
import { limits, Scanner } from './scanner';
import { Storage } from './storage';
import { Symbols } from './symbols';
import { x86Att, x86Intel } from './x86';

/** A file that names an architecture which we do not have. */
class ForeignFile extends InputError {}

const dialects = new Map<string, Dialect>([
  ['C', c],
  ['X86_64', x86Att],
  ['X86', x86Intel],
  ['AARCH64', aarch64],
]);

function parseHeader(scanner: Scanner): { dialect: Dialect; name: string; description?: string } {
  const place = scanner.place();
  const [arch, name] = (
    scanner.match(/\w+([ \t]+[^\s{"]+)?/y) ?? scanner.unexpected('an architecture and a name')
  ).split(/\s+/);
  const dialect = dialects.get(arch.toUpperCase());
  if (!dialect)
    throw new ForeignFile(
      `The architecture \`${arch.slice(0, 40)}\` is not supported.`,
      'Use C, X86_64, X86 or AArch64.',
      place,
    );
  if (!name) scanner.fail('The test has no name.', `Start the file with \`${arch} NAME\`.`, place);
  let description: string | undefined;
  while (scanner.peek() !== '{') {
    const quoted = scanner.match(/"[^"]*"/y);
    description ??= quoted?.slice(1, -1).replace(/\s+/g, ' ');
    if (quoted) continue;
    const linePlace = scanner.place();
    // As herd7 does, we pass over whatever else stands before the initial state.
    const line = scanner.match(/[\w.-]+[ \t]*=.*|[^{\s]+/y) ?? scanner.unexpected('the initial state in `{ }`');
    const variant = unknownVariant(line);
    if (variant)
      scanner.fail(
        `This test needs herd7's system-level or extended variant \`${variant.slice(0, 40)}\`.`,
        'weakmem has only the plain user-level models; use herd7 for this file.',
        linePlace,
      );
  }
  return { dialect, name: name.replace(/\.litmus$/, ''), description };
}

const distinct = (items: readonly Item[]) => [...groupBy(items, ({ id }) => id).values()].map(([first]) => first);

function gradeBy({ quantifier, holdsFor }: Condition, id: string): Grade {
  if (quantifier === 'exists') return { expect: holdsFor(id) ? 'interesting' : 'acceptable' };
  return { expect: holdsFor(id) === (quantifier === 'forall') ? 'acceptable' : 'forbidden' };
}

function parse(file: string, text: string): LoadedTest {
  const scanner = new Scanner(file, text);
  const place = scanner.place();
  const { dialect, name, description } = parseHeader(scanner);
  const symbols = new Symbols(scanner, dialect.registers);
  const source = { scanner, symbols, storage: new Storage(scanner, symbols, dialect.arch !== undefined) };
  symbols.parseInitialState();
  const threads = dialect.parseThreads(source);
  const trailer = parseTrailer(source);
  for (const variable of symbols.variables.values()) {
    if ((variable.thread ?? 0) >= threads.length)
      scanner.fail(`There is no thread P${variable.thread}.`, `The test has ${threads.length}.`, variable.place);
  }

  // herd7 lists registers by thread, and then locations by name.
  const shown = distinct(trailer.shown).sort(
    ({ variable: a, cell: first = -1 }, { variable: b, cell: second = -1 }) =>
      (a.thread ?? limits.threads) - (b.thread ?? limits.threads) ||
      (a === b
        ? first - second
        : a.thread === undefined
          ? a.name < b.name
            ? -1
            : 1
          : dialect.registers.compare(a.name, b.name)),
  );
  const observed = distinct([...shown, ...itemsOf(trailer.filter)].flatMap(partsOf));
  if (observed.length > limits.observed)
    scanner.fail(
      'The condition names too many variables.',
      `The limit is ${limits.observed}.`,
      observed[limits.observed].variable.place,
    );
  const program = assemble(dialect, source, threads, observed);
  const fields = new Map(observed.map(({ id }, field) => [id, field]));
  const condition: Condition = {
    quantifier: trailer.quantifier,
    text: `${trailer.quantifier} (${printProposition(trailer.proposition)})`,
    holdsFor(id) {
      const values = id.split(' ').map((part) => part.slice(part.indexOf('=') + 1, -1));
      return holds(trailer.proposition, (item) => values[shown.findIndex(({ id }) => id === item.id)]);
    },
  };
  return {
    name,
    file,
    place,
    description,
    threads: threads.length,
    kind: 'litmus',
    protocol: protocols.race,
    results: program.results,
    program,
    condition,
    source: () => text.trim(),
    identity: () => canonicalJson([program, condition.text, trailer.filter && printProposition(trailer.filter)]),
    idOf(values) {
      const valueOf = (item: Item) =>
        spell(
          item,
          partsOf(item).map(({ id }) => givenOf(values[fields.get(id)!] as Value, program.locations)),
        );
      if (trailer.filter && !holds(trailer.filter, valueOf)) return undefined;
      return shown.map((item) => `${item.id}=${valueOf(item)};`).join(' ');
    },
    grade: (id) => gradeBy(condition, id),
  };
}

export function parseLitmus(file: string, text: string): LoadedTest {
  try {
    return parse(file, text);
  } catch (error) {
    throw (error instanceof InputError && !(error instanceof ForeignFile) && outOfScope(file, text)) || error;
  }
}

export const loadLitmusFile = (file: string): LoadedTest => parseLitmus(file, readText(file, limits.fileBytes));
