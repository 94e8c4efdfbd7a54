import { describePlace } from '../errors';
import { BIGINT_BITS } from '../program/evaluate';
import type { Routine, Statement, StatementOf } from '../program/program';
import { statementsIn } from '../program/walk';

/** What a native body returns when a bigint outgrows its class. */
export const BIGINT_OVERFLOW = -1;

const checksOf = ({ body }: Routine) =>
  statementsIn(body).filter((statement): statement is StatementOf<'check'> => statement.kind === 'check');

/** A body reports a failed check by this number. */
export const numberChecks = (routine: Routine): ReadonlyMap<Statement, number> =>
  new Map(checksOf(routine).map((check, at) => [check, at + 1]));

export function describeCheck(routine: Routine, check: number): string {
  if (check === BIGINT_OVERFLOW)
    return `a bigint grew past the native engine's ${BIGINT_BITS} bits; narrow it with BigInt.asIntN()`;
  const { message, at } = checksOf(routine)[check - 1];
  return at ? `${message} (${describePlace(at)})` : message;
}
