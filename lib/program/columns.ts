// Results travel as columns of 32-bit words, one for each field, or two for a field of 64 bits.
import { range, sum } from '../collections';
import { scalars, wrap, type Value } from '../define/scalars';
import type { Field } from './program';

const widthOf = ({ type }: Field) => (scalars[type].bytes === 8 ? 2 : 1);

export const columnCount = (fields: readonly Field[]): number => sum(fields, widthOf);

export const columnOf = (fields: readonly Field[], field: number): number => columnCount(fields.slice(0, field));

export const columnsOf = (fields: readonly Field[], field: number): number[] =>
  range(widthOf(fields[field])).map((half) => columnOf(fields, field) + half);

const scratch = new DataView(new ArrayBuffer(8));

export function decodeRow(
  fields: readonly Field[],
  words: Uint32Array,
  texts?: ReadonlyMap<number, string>,
): (Value | string)[] {
  let column = 0;
  return fields.map((field) => {
    for (let half = 0; half < widthOf(field); half++) scratch.setUint32(4 * half, words[column++], true);
    if (field.isText) return texts!.get(scratch.getInt32(0, true))!;
    if (field.type === 'f32') return scratch.getFloat32(0, true);
    if (field.type === 'f64') return scratch.getFloat64(0, true);
    return wrap(field.type, widthOf(field) === 2 ? scratch.getBigInt64(0, true) : scratch.getInt32(0, true));
  });
}
