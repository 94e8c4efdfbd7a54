// Puts a file's parsed threads together as a program, whose results are the items that the file observes.
import { scalars, wrap, type ScalarName } from '../../define/scalars';
import { addressOf, RoutineBuilder } from '../../program/builder';
import { cast, constant } from '../../program/expressions';
import { targetOf } from '../../program/pointers';
import type { Expression, Field, Location, Program, Routine } from '../../program/program';
import { localsIn, rewrite, statementsIn } from '../../program/walk';
import type { Dialect, Source, ParsedThread } from './dialect';
import type { Item } from './items';
import { shownType } from './symbols';

/** The result fields that may end as an address. It errs towards more, since those only cost a wider result. */
function fieldsThatMayPoint(routines: readonly Routine[], locations: readonly Location[]): Set<number> {
  const isPointer = (value: unknown) => targetOf(value as bigint, locations.length) !== undefined;
  let inMemory = locations.some(({ initial, initials = [initial] }) => initials.some(isPointer));
  const [fields, pointing] = [new Set<number>(), routines.map(() => new Set<number>())];
  const hasPointer = (value: Expression): boolean =>
    value.op === 'const' ? isPointer(value.value) : value.op !== 'local' && value.args.some(hasPointer);
  const progress = () => [inMemory, ...pointing.map(({ size }) => size)].join();
  for (let before; before !== progress();) {
    before = progress();
    routines.forEach(({ body }, at) => {
      const points = (value: Expression) =>
        value.kind === 'bigint' && (hasPointer(value) || localsIn(value).some(({ id }) => pointing[at].has(id)));
      for (const statement of statementsIn(body)) {
        if (statement.kind === 'assign' && points(statement.value)) pointing[at].add(statement.target.id);
        if (statement.kind === 'writeResult' && points(statement.value)) fields.add(statement.field);
        if (!('address' in statement)) continue;
        if ((statement.address.size ?? scalars[locations[statement.address.location].type].bytes) < 8) continue;
        if ('target' in statement && inMemory) pointing[at].add(statement.target.id);
        if ('value' in statement) inMemory ||= points(statement.value);
      }
    });
  }
  return fields;
}

/** Each of `observed` is one value. */
export function assemble(
  { arch }: Dialect,
  { storage }: Source,
  threads: readonly ParsedThread[],
  observed: readonly Item[],
): Program {
  const outputs = observed.map((item, field) => ({ ...item, field }));
  const finished = threads.map((thread, index) =>
    thread.finish(outputs.filter(({ variable }) => variable.thread === index)),
  );
  const inMemory = outputs.filter(({ variable }) => variable.thread === undefined);
  for (const { variable } of inMemory) storage.locate(variable);
  storage.settle();
  const { locations } = storage;
  const arbiter = new RoutineBuilder(locations);
  for (const { variable, cell = 0, field } of inMemory) {
    const value = arbiter.load(addressOf(storage.locate(variable), constant(cell)), 'plain');
    arbiter.emit({ kind: 'writeResult', field, value });
  }

  const routines = [...finished.map(({ routine }) => routine), arbiter.finish()];
  const mayPoint = fieldsThatMayPoint(routines, locations);
  const results = observed.map(({ id, variable }, field): Field => {
    const type: ScalarName = mayPoint.has(field) ? 'u64' : shownType(variable);
    return { name: id, type, initial: wrap(type, 0), mayPoint: mayPoint.has(field) || undefined };
  });
  const narrowed = routines.map(({ locals, body }) => ({
    locals,
    body: rewrite(body, (each) =>
      each.kind === 'writeResult' ? { ...each, value: cast(results[each.field].type, each.value) } : each,
    ),
  }));
  return {
    locations,
    results,
    actors: narrowed.slice(0, -1),
    arbiter: inMemory.length > 0 ? narrowed.at(-1) : undefined,
    assembly: arch && { arch, actors: finished.map(({ assembly }) => assembly!) },
  };
}
