// What an outcome shows: registers, locations, cells of arrays and whole arrays, spelled as herd7 does.
import { range } from '../../collections';
import type { Value } from '../../define/scalars';
import { targetOf } from '../../program/pointers';
import type { Location } from '../../program/program';
import { toType } from './c-types';
import type { Source } from './dialect';
import { isAddress, shownType, type Given, type LitmusVariable } from './symbols';

export interface Item {
  readonly id: string;
  readonly variable: LitmusVariable;
  /** Set for one cell of an array. */
  readonly cell?: number;
}

export function itemOf(variable: LitmusVariable, cell?: number): Item {
  const { thread, name, length } = variable;
  const ofMemory = cell !== undefined ? `${name}[${cell}]` : length ? name : `[${name}]`;
  return { id: thread === undefined ? ofMemory : `${thread}:${name}`, variable, cell };
}

export function parseItem({ scanner, symbols }: Source): Item {
  const place = scanner.place();
  const variable = symbols.parseVariable();
  const cell = symbols.parseIndex();
  if (cell !== undefined && cell >= (variable.length ?? 0))
    scanner.fail(`\`${variable.name}\` has no cell ${cell}.`, 'Check how it is declared.', place);
  return itemOf(variable, cell);
}

const isWholeArray = ({ variable, cell }: Item) => variable.length !== undefined && cell === undefined;

/** The items of one value each that it is made of. */
export const partsOf = (item: Item): Item[] =>
  isWholeArray(item) ? range(item.variable.length!).map((cell) => itemOf(item.variable, cell)) : [item];

function spellGiven(variable: LitmusVariable, given: Given): string {
  if (!isAddress(given)) return String(toType(shownType(variable), given));
  return given.offset === 0 ? given.target : `${given.target}${given.offset > 0 ? '+' : ''}${given.offset}`;
}

export function spell(item: Item, values: readonly Given[]): string {
  const text = values.map((value) => spellGiven(item.variable, value)).join();
  return isWholeArray(item) || values.length > 1 ? `{${text}}` : text;
}

export function givenOf(value: Value, locations: readonly Location[]): Given {
  const pointer = targetOf(value, locations.length);
  return pointer ? { target: locations[pointer.location].name, offset: pointer.offset } : BigInt(value);
}
