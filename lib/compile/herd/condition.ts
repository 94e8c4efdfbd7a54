// What follows the code of a .litmus file: `locations`, `filter` and the final condition.
import type { Condition } from '../../define/outcomes';
import type { Source } from './dialect';
import { parseItem, spell, type Item } from './items';

export type Proposition =
  | { readonly is: 'constant'; readonly value: boolean }
  // The other side is a value as it is shown, or another register.
  | { readonly is: 'equal'; readonly item: Item; readonly other: string | Item }
  | { readonly is: 'not' | 'and' | 'or'; readonly parts: readonly Proposition[] };

export interface Trailer {
  readonly shown: Item[];
  readonly filter?: Proposition;
  readonly quantifier: Condition['quantifier'];
  readonly proposition: Proposition;
}

export const TRAILER = /(?:~\s*)?(?:locations|filter|exists|forall|final)\b(?!\s*:)|<<|$(?![^])/y;

const negation = (part: Proposition): Proposition => ({ is: 'not', parts: [part] });

function parseProposition(source: Source): Proposition {
  const { scanner, symbols } = source;
  function atom(): Proposition {
    if (scanner.accept('~', 'not')) return negation(scanner.nested(atom));
    if (scanner.sees(/(true|false)\b/y)) return { is: 'constant', value: scanner.next() === 'true' };
    if (scanner.accept('(')) {
      const inner = scanner.nested(implication);
      scanner.expect(')');
      return inner;
    }
    const item = parseItem(source);
    const unequal = scanner.accept('!=', '<>');
    if (!unequal && !scanner.accept('==')) scanner.expect('=');
    const other = scanner.sees(/P?\d+\s*:|\[/y) ? parseItem(source) : spell(item, symbols.parseValues());
    const equal: Proposition = { is: 'equal', item, other };
    return unequal ? negation(equal) : equal;
  }
  function chain(is: 'and' | 'or', separators: string[], part: () => Proposition): Proposition {
    const parts = [part()];
    while (scanner.accept(...separators)) parts.push(part());
    return parts.length === 1 ? parts[0] : { is, parts };
  }
  function implication(): Proposition {
    const premise = chain('or', ['\\/', '||'], () => chain('and', ['/\\', '&&'], atom));
    return scanner.accept('=>') ? { is: 'or', parts: [negation(premise), scanner.nested(implication)] } : premise;
  }
  return implication();
}

export function itemsOf(proposition: Proposition | undefined): Item[] {
  if (!proposition || proposition.is === 'constant') return [];
  if (proposition.is !== 'equal') return proposition.parts.flatMap(itemsOf);
  return typeof proposition.other === 'string' ? [proposition.item] : [proposition.item, proposition.other];
}

export function holds(proposition: Proposition, valueOf: (item: Item) => string): boolean {
  switch (proposition.is) {
    case 'constant':
      return proposition.value;
    case 'equal': {
      const { item, other } = proposition;
      return valueOf(item) === (typeof other === 'string' ? other : valueOf(other));
    }
    case 'not':
      return !holds(proposition.parts[0], valueOf);
    default:
      return proposition.parts[proposition.is === 'and' ? 'every' : 'some']((part) => holds(part, valueOf));
  }
}

export function printProposition(proposition: Proposition): string {
  if (proposition.is === 'constant') return String(proposition.value);
  if (proposition.is === 'equal')
    return `${proposition.item.id}=${typeof proposition.other === 'string' ? proposition.other : proposition.other.id}`;
  if (proposition.is === 'not') return `not (${printProposition(proposition.parts[0])})`;
  const print = (part: Proposition) =>
    proposition.is === 'and' && part.is === 'or' ? `(${printProposition(part)})` : printProposition(part);
  return proposition.parts.map(print).join(proposition.is === 'and' ? ' /\\ ' : ' \\/ ');
}

export function parseTrailer(source: Source): Trailer {
  const { scanner } = source;
  const listed: Item[] = [];
  if (scanner.accept('locations')) {
    scanner.expect('[');
    while (!scanner.accept(']')) if (!scanner.accept(';', '*')) listed.push(parseItem(source));
    scanner.accept(';');
  }
  const filter = scanner.accept('filter') ? parseProposition(source) : undefined;

  const keyword = scanner.match(/(~\s*exists|exists|forall|final)\b/y);
  const quantifier = keyword?.startsWith('~')
    ? '~exists'
    : keyword === 'exists' || keyword === 'final'
      ? 'exists'
      : 'forall';
  const proposition: Proposition = keyword ? parseProposition(source) : { is: 'constant', value: true };

  // Older files go on with expectations for named models and with typesetting directions, which herd7 ignores too.
  while (scanner.match(/;|with\b|\w+\s*:\s*~?\s*(exists|forall)\b|<<[^]*?>>/y));
  if (scanner.peek()) scanner.unexpected('the end of the file');
  return { shown: [...listed, ...itemsOf(proposition)], filter, quantifier, proposition };
}
