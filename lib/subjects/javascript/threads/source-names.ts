// Names cells as the user's code does, `cells[TAIL]`, wherever a constant or a field plainly stands for one index.
import { groupBy, remember, unique } from '../../../collections';
import type { Place } from '../../../errors';
import { originalScript } from '../../../modules/import';
import type { Confirmation, Names } from '../../../search/failures/subject';
import type { Request } from '../../../search/states/request';

const PATH = '[\\w$#]+(?:[!?]?\\.[\\w$#]+)*';
const ATOMIC = new RegExp(
  `Atomics\\.(?<method>\\w+)\\(\\s*(?:(?<array>${PATH})!?\\s*,\\s*(?:(?<index>${PATH})\\s*[,)])?)?`,
  'g',
);
const PLAIN = new RegExp(`(?<array>${PATH})!?\\[\\s*(?:(?<index>${PATH})\\s*\\])?`, 'g');

interface Spelling {
  readonly array: string;
  readonly index: string;
}

function textAt({ file, line = 0 }: Place): { line: string; code: string } {
  try {
    const { lines, code } = originalScript(file);
    return { line: lines[line - 1] ?? '', code };
  } catch {
    return { line: '', code: '' };
  }
}

/** A name in capitals, a field, or a constant at the top of its module. */
const isConstant = (index: string, code: string) =>
  /^_*[A-Z][A-Z\d_]*$|^[^\d].*\./.test(index) ||
  new RegExp(`^(?:export )?const (?:[^=;\\n]*[\\s,[{])?${index.replaceAll('$', '\\$')}\\b[^=;\\n]*=(?!>)`, 'm').test(
    code,
  );

/** Undefined unless the line leaves no doubt which of its accesses this is. */
function spellingAt(place: Place, { action, order }: Request): Spelling | undefined {
  const { line, code } = textAt(place);
  const found = [...line.matchAll(order === 'plain' ? PLAIN : ATOMIC)].filter(
    ({ groups }) => groups!.method?.startsWith(action) ?? true,
  );
  const column = (place.column ?? 0) - 1;
  const around =
    found.length === 1 ? found : found.filter(({ index, 0: text }) => index <= column && column < index + text.length);
  const { array, index } = (around.length === 1 ? around[0].groups : {}) as Partial<Spelling>;
  const short = (path: string) => path.replace(/^this[!?]?\./, '');
  return array && index && !/^\d/.test(index) && isConstant(index, code)
    ? { array: short(array), index: short(index) }
    : undefined;
}

/** The one value that all the items have, by each key that has just one. */
function soleValues<T>(
  items: readonly T[],
  keyOf: (item: T) => string,
  valueOf: (item: T) => string,
): Map<string, string> {
  return new Map(
    [...groupBy(items, keyOf)].flatMap(([key, same]) =>
      unique(same.map(valueOf)).length === 1 ? [[key, valueOf(same[0])] as const] : [],
    ),
  );
}

export function namesInSource(plain: Names, sites: Confirmation['sites']): Names {
  const known = new Map<string, Spelling | undefined>();
  const uses = [...sites].flatMap(
    ([
      {
        node: { request },
      },
      site,
    ]) => {
      if (!site || !request.codec || request.size !== request.codec.size) return [];
      const spelling = remember(known, JSON.stringify([site.place, request.action, request.order]), () =>
        spellingAt(site.place, request),
      );
      const cell = plain.cellOf(request);
      return spelling && cell.endsWith(']') ? { ...spelling, cell, owner: cell.replace(/\[[^[]*$/, '') } : [];
    },
  );
  // An index that leads to two cells is no constant.
  const cellOfIndex = soleValues(
    uses,
    ({ owner, index }) => `${owner} ${index}`,
    ({ cell }) => cell,
  );
  const steady = uses.filter(({ owner, index }) => cellOfIndex.has(`${owner} ${index}`));
  const ownerOfArray = soleValues(
    steady,
    ({ array }) => array,
    ({ owner }) => owner,
  );
  const arrays = new Map(
    steady.toReversed().flatMap(({ owner, array }) => (ownerOfArray.has(array) ? [[owner, array]] : [])),
  );
  const indexes = new Map(steady.toReversed().map(({ cell, index }) => [cell, index]));
  return Object.assign(Object.create(plain) as Names, {
    cellOf(request: Request) {
      const cell = plain.cellOf(request);
      const [, owner, index] = /^(.*)\[([^[]*)\]$/s.exec(cell) ?? [];
      return owner === undefined ? cell : `${arrays.get(owner) ?? owner}[${indexes.get(cell) ?? index}]`;
    },
  });
}
