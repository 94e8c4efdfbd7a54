import { unique } from '../collections';
import { describePlace } from '../errors';
import { BIGINT_BITS } from '../program/evaluate';
import type { Program, Routine, Statement, StatementOf } from '../program/program';
import { sleepsOf } from '../program/waits';
import { routineName, statementsIn } from '../program/walk';
import type { StuckThread } from './trial';

/** What a native body returns when a bigint outgrows its class. */
export const BIGINT_OVERFLOW = -1;

const checksOf = ({ body }: Routine) =>
  statementsIn(body).filter((statement): statement is StatementOf<'check'> => statement.kind === 'check');

/** A body reports a failed check by this number. */
export const numberChecks = (routine: Routine): ReadonlyMap<Statement, number> =>
  new Map(checksOf(routine).map((check, at) => [check, at + 1]));

/** Actors go through a stride at their own pace, so one that sleeps in a later sample has ended this one. */
export function describeSleepers(program: Program, stragglers: readonly StuckThread[], culprit: number): string {
  const { length } = program.actors;
  const first = Math.min(...stragglers.flatMap(({ site, sample }) => (site > 0 ? sample : [])));
  const states = stragglers.map(({ hasEnded, site, sample }, thread) => {
    const who = routineName(program, culprit === length && site > 0 ? culprit : thread);
    if (site === 0 || sample > first) return `${who} ${hasEnded || site > 0 ? 'has ended' : 'spins'}`;
    const { waitsOn, at } = sleepsOf(program)[site - 1];
    return `${who} waits for a notify on ${waitsOn}${at ? ` (${describePlace({ ...at, column: undefined })})` : ''}`;
  });
  return `a sample never ended: ${unique(states).join('; ')}`;
}

export function describeCheck(routine: Routine, check: number): string {
  if (check === BIGINT_OVERFLOW)
    return `a bigint grew past the native engine's ${BIGINT_BITS} bits; narrow it with BigInt.asIntN()`;
  const { message, at } = checksOf(routine)[check - 1];
  return at ? `${message} (${describePlace(at)})` : message;
}
