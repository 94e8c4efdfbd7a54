// From the `result` of a definition to its fields.
import { wrap } from '../define/scalars';
import type { ResultShape, ScalarType } from '../define/types';
import type { Field } from './program';

const fieldOf = (name: string, { type, initial }: ScalarType): Field => ({ name, type, initial: wrap(type, initial) });

export const fieldsOf = (shape: ResultShape = {}): Field[] =>
  Object.entries(shape).map(([name, type]) =>
    type.type === 'string'
      ? { name, type: 'i32', initial: 0, isText: true, initialText: type.initial }
      : fieldOf(name, type),
  );
