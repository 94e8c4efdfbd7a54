// A litmus test in the form that the search of states takes: with its own wait queues, and with results as cells.
import { addressOf } from '../../../program/builder';
import { constant } from '../../../program/expressions';
import { withoutUnsetResults } from '../../../program/fields';
import type { Block, Local, Program, Routine, Statement } from '../../../program/program';
import { accessesOf, mapChildren, rewrite, routinesOf } from '../../../program/walk';
import { scalars } from '../../../define/scalars';

/** Assembly counts addresses in bytes, and means something only under its own architecture's model. */
export const hasStates = (program: Program): boolean =>
  !program.assembly &&
  routinesOf(program)
    .flatMap(accessesOf)
    .every(({ address }) => address.size === undefined);

/** One statement that uses and sets the same locals as a wait or a notify. Its `partOf` says what it really does. */
function standIn({ at, partOf }: Statement, spare: Local): Statement {
  const effect = partOf!.effect!;
  if (effect.kind === 'sleep') return { at, partOf, kind: 'check', condition: constant(true), message: '' };
  const { address } = effect;
  if (effect.kind === 'notify')
    return {
      at,
      partOf,
      kind: 'update',
      operation: 'fetchAdd',
      address,
      value: effect.count,
      target: effect.woken,
      order: 'seq_cst',
    };
  const { expected, order, sleeps } = effect;
  return {
    at,
    partOf,
    kind: 'compareExchange',
    address,
    expected,
    value: expected,
    target: spare,
    stored: sleeps,
    order,
    failure: order,
    weak: false,
  };
}

/** Takes out the hidden cells' accesses. */
export function withOwnQueues(program: Program): Program {
  function routineOf({ locals, body }: Routine): Routine {
    const spare: Local = { op: 'local', kind: 'number', id: locals.length };
    const blockOf = (block: Block): Block =>
      block.flatMap((statement, at) => {
        if (!statement.partOf?.effect) return mapChildren(statement, blockOf);
        return block[at - 1]?.partOf === statement.partOf ? [] : standIn(statement, spare);
      });
    return { locals: [...locals, ''], body: blockOf(body) };
  }
  return { ...program, actors: program.actors.map(routineOf), arbiter: program.arbiter && routineOf(program.arbiter) };
}

/** The arbiter ends by reading every result, and only then uses `writeResult`. */
export function withResultCells(program: Program): Program {
  const { locations, results } = program;
  const cellOf = (field: number) => addressOf(locations.length + field);
  // A failed assertion ends an execution at once, so its field is never set.
  const accessOf = (statement: Statement): Statement | Block => {
    if (statement.kind === 'readResult')
      return { kind: 'load', target: statement.target, address: cellOf(statement.field), order: 'plain' };
    if (statement.kind !== 'writeResult') return statement;
    return results[statement.field].assertions
      ? []
      : { kind: 'store', value: statement.value, address: cellOf(statement.field), order: 'plain' };
  };
  const routineOf = ({ locals, body }: Routine): Routine => ({ locals, body: rewrite(body, accessOf) });
  const { locals, body } = routineOf(program.arbiter ?? { locals: [], body: [] });
  const targets = results.map(({ type }, field): Local => ({
    op: 'local',
    kind: scalars[type].kind,
    id: locals.length + field,
  }));
  return {
    ...program,
    locations: [...locations, ...results.map((field) => ({ ...field, name: `r.${field.name}` }))],
    actors: program.actors.map((actor) => routineOf({ ...actor, body: withoutUnsetResults(actor, results) })),
    arbiter: {
      locals: [...locals, ...results.map(({ name }) => name)],
      body: [
        ...body,
        ...targets.map((target, field): Statement => ({
          kind: 'load',
          target,
          address: cellOf(field),
          order: 'plain',
        })),
        ...targets.map((value, field): Statement => ({ kind: 'writeResult', field, value })),
      ],
    },
  };
}
