// From the `result` of a definition to its fields.
import { wrap } from '../define/scalars';
import type { ResultShape, ScalarType } from '../define/types';
import type { Block, Field, Routine } from './program';
import { statementsIn, targetsOf, usesOf } from './walk';

const fieldOf = (name: string, { type, initial }: ScalarType): Field => ({ name, type, initial: wrap(type, initial) });

export const fieldsOf = (shape: ResultShape = {}): Field[] =>
  Object.entries(shape).map(([name, type]) =>
    type.type === 'string'
      ? { name, type: 'i32', initial: 0, isText: true, initialText: type.initial }
      : fieldOf(name, type),
  );

/** The first actor reports the initial value of each field that no actor sets. This is its body without that. */
export function withoutUnsetResults({ body }: Routine, results: readonly Field[]): Block {
  const all = statementsIn(body);
  const idle = all.flatMap((write): Block => {
    if (write.kind !== 'writeResult' || write.value.op !== 'local') return [];
    const { id } = write.value;
    const [setter, ...others] = all.filter((each) => targetsOf(each).some((target) => target.id === id));
    const isInitial =
      setter?.kind === 'assign' &&
      setter.value.op === 'const' &&
      Object.is(setter.value.value, results[write.field].initial);
    const isUsed = all.some((each) => each !== write && usesOf(each).some((used) => used.id === id));
    return isInitial && others.length === 0 && !isUsed && body.includes(setter) ? [setter, write] : [];
  });
  return body.filter((statement) => !idle.includes(statement));
}
