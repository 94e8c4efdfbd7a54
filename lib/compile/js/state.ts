// A test's state as locations. Each scalar in it is one location, with a cell for each element of the arrays around it.
import { wrap } from '../../define/scalars';
import { asArrayType, isCellType, type ScalarType, type StateShape, type StateType } from '../../define/types';
import type { Location } from '../../program/program';

export const pathOf = (path: string, key: string): string => (path ? `${path}.${key}` : key);

function elementsOf(type: StateType): readonly StateType[] {
  if (Array.isArray(type)) return type as readonly StateType[];
  const { element, length, values } = asArrayType(type)!;
  return Array.from({ length }, (_, at) => (values ? ({ ...element, initial: values[at] } as ScalarType) : element));
}

/** `types` has one shape, once for each element of the arrays around it. */
function locationsAt(types: readonly StateType[], path: string, isInArray: boolean, isListed: boolean): Location[] {
  const [first] = types;
  const array = asArrayType(first);
  if (array) {
    const givesValues = types.some((type) => Array.isArray(type) || asArrayType(type)!.values);
    return locationsAt(types.flatMap(elementsOf), path, true, isListed || givesValues);
  }
  if (!isCellType(first))
    return Object.keys(first).flatMap((key) =>
      locationsAt(
        types.map((type) => (type as StateShape)[key]),
        pathOf(path, key),
        isInArray,
        isListed,
      ),
    );
  const extent = isInArray ? { length: types.length } : {};
  if (first.type === 'mutex' || first.type === 'condition')
    return [{ name: path, type: 'i32', initial: 0, ...extent, role: first.type }];
  const initials = (types as readonly ScalarType[]).map(({ initial }) => wrap(first.type, initial));
  const initial = isListed ? wrap(first.type, 0) : initials[0];
  return [{ name: path, type: first.type, initial, ...extent, ...(isListed ? { initials } : {}) }];
}

export const locationsOf = (state: StateType): Location[] => locationsAt([state], '', false, false);
