// What follows the code of a .litmus file: `locations`, `filter` and the final condition.
import type { Value } from '../../define/scalars';
import type { Condition } from '../test';
import type { Scanner } from './scanner';
import { idOfVariable, shownType, toType, type Symbols, type Variable } from './symbols';

export type Proposition =
  | { readonly is: 'constant'; readonly value: boolean }
  | { readonly is: 'equal'; readonly variable: Variable; readonly value: bigint }
  | { readonly is: 'not' | 'and' | 'or'; readonly parts: readonly Proposition[] };

export interface Trailer {
  readonly shown: Variable[];
  readonly filter?: Proposition;
  readonly quantifier: Condition['quantifier'];
  readonly proposition: Proposition;
}

export const TRAILER = /(?:~\s*)?(?:locations|filter|exists|forall|final)\b(?!\s*:)|<<|$(?![^])/y;

const negation = (part: Proposition): Proposition => ({ is: 'not', parts: [part] });

function parseProposition(scanner: Scanner, symbols: Symbols): Proposition {
  function atom(): Proposition {
    if (scanner.accept('~', 'not')) return negation(scanner.nested(atom));
    if (scanner.sees(/(true|false)\b/y)) return { is: 'constant', value: scanner.next() === 'true' };
    if (scanner.accept('(')) {
      const inner = scanner.nested(implication);
      scanner.expect(')');
      return inner;
    }
    const variable = symbols.parseVariable();
    const unequal = scanner.accept('!=', '<>');
    if (!unequal && !scanner.accept('==')) scanner.expect('=');
    const equal: Proposition = { is: 'equal', variable, value: scanner.integer() };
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

export function variablesOf(proposition: Proposition | undefined): Variable[] {
  if (!proposition || proposition.is === 'constant') return [];
  return proposition.is === 'equal' ? [proposition.variable] : proposition.parts.flatMap(variablesOf);
}

export function holds(proposition: Proposition, valueOf: (variable: Variable) => Value | string): boolean {
  switch (proposition.is) {
    case 'constant':
      return proposition.value;
    case 'equal':
      return (
        String(valueOf(proposition.variable)) === String(toType(shownType(proposition.variable), proposition.value))
      );
    case 'not':
      return !holds(proposition.parts[0], valueOf);
    default:
      return proposition.parts[proposition.is === 'and' ? 'every' : 'some']((part) => holds(part, valueOf));
  }
}

export function printProposition(proposition: Proposition): string {
  if (proposition.is === 'constant') return String(proposition.value);
  if (proposition.is === 'equal') return `${idOfVariable(proposition.variable)}=${proposition.value}`;
  if (proposition.is === 'not') return `not (${printProposition(proposition.parts[0])})`;
  const print = (part: Proposition) =>
    proposition.is === 'and' && part.is === 'or' ? `(${printProposition(part)})` : printProposition(part);
  return proposition.parts.map(print).join(proposition.is === 'and' ? ' /\\ ' : ' \\/ ');
}

export function parseTrailer(scanner: Scanner, symbols: Symbols): Trailer {
  const listed: Variable[] = [];
  if (scanner.accept('locations')) {
    scanner.expect('[');
    while (!scanner.accept(']')) if (!scanner.accept(';')) listed.push(symbols.parseVariable());
  }
  const filter = scanner.accept('filter') ? parseProposition(scanner, symbols) : undefined;

  const keyword = scanner.match(/(~\s*exists|exists|forall|final)\b/y);
  if (!keyword && listed.length === 0) scanner.unexpected('`exists`, `~exists`, `forall` or `locations`');
  const quantifier = keyword?.startsWith('~')
    ? '~exists'
    : keyword === 'exists' || keyword === 'final'
      ? 'exists'
      : 'forall';
  const proposition: Proposition = keyword ? parseProposition(scanner, symbols) : { is: 'constant', value: true };

  // Older files go on with expectations for named models and with typesetting directions, which herd7 ignores too.
  while (scanner.match(/;|with\b|\w+\s*:\s*~?\s*(exists|forall)\b|<<[^]*?>>/y));
  if (scanner.peek()) scanner.unexpected('the end of the file');
  return { shown: [...listed, ...variablesOf(proposition)], filter, quantifier, proposition };
}
