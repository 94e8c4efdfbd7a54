// A test's state as locations. Each scalar in it is one location, with a cell for each element of the arrays around it.
import { wrap, type Value } from '../../define/scalars';
import { isArrayType, isScalarType, type StateType } from '../../define/types';
import type { Location } from '../../program/program';

export const pathOf = (path: string, key: string): string => (path ? `${path}.${key}` : key);

export function locationsOf(type: StateType, path = '', length?: number, values?: readonly Value[]): Location[] {
  if (isArrayType(type)) return locationsOf(type.element, path, (length ?? 1) * type.length, type.values);
  if (!isScalarType(type))
    return Object.entries(type).flatMap(([key, inner]) => locationsOf(inner, pathOf(path, key), length));
  const location = { name: path, type: type.type, initial: wrap(type.type, type.initial) };
  const initials =
    values && Array.from({ length: length! }, (_, cell) => wrap(type.type, values[cell % values.length]));
  return [{ ...location, ...(length === undefined ? {} : { length }), ...(initials ? { initials } : {}) }];
}
