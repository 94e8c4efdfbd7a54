// One event in words.
import {
  CONTINUE,
  isTimerReply,
  mailIn,
  NO_CALL,
  SPURIOUS,
  subjectOfReply,
  writtenBy,
  type Bits,
} from '../states/request';
import type { RecordedEvent } from '../states/strategies/replay';
import type { Criteria } from './criteria';
import type { Names } from './subject';

const milliseconds = (time: number) => `${Number(time.toPrecision(6)).toLocaleString('en')} ms`;

/** What an event has taken from a mailbox. */
export const letterIn = ({ node: { request }, reply }: RecordedEvent): ReturnType<typeof mailIn> =>
  request.action === 'sleep' || request.action === 'take' ? mailIn(reply) : undefined;

function sleepText({ node: { request }, reply }: RecordedEvent): string | undefined {
  if (reply === CONTINUE) return undefined;
  if (!isTimerReply(reply)) return 'wakes';
  const { delay, ticket } = request.sleep!.timers.find(({ id }) => id === subjectOfReply(reply))!;
  return ticket === undefined ? `${milliseconds(delay)} pass` : `times out after ${milliseconds(delay)}`;
}

/** Undefined for an event that a reader need not see. */
export function eventText(names: Names, event: RecordedEvent, { titleOf }: Criteria): string | undefined {
  const {
    node: { request },
    reply,
  } = event;
  const { action, order, operand, expected, text } = request;
  const own = names.textOf?.(event);
  if (own !== undefined) return own;
  if (action === 'begin') return reply === NO_CALL ? undefined : `▶ ${titleOf!(reply as number)}`;
  if (action === 'end') return `◀ ${text}`;
  if (action === 'fence') return `fence ${order}`;
  if (action === 'sleep') return sleepText(event);
  if (action === 'clock') return `reads the clock: ${milliseconds(reply as number)} from the start`;
  if (action === 'count' || action === 'random' || action === 'choose') return undefined;
  const [cell, value] = [names.cellOf(request), (bits: Bits | undefined) => names.textOfValue(request, bits)];
  const how = order === 'plain' || order === 'seq_cst' ? '' : ` (${order})`;
  if (action === 'wait')
    return reply ? `wait ${cell}: is ${value(expected)}, sleeps` : `wait ${cell}: is not ${value(expected)}`;
  if (action === 'notify') return `notify ${cell}: wakes ${reply}`;
  if (action === 'store') return `${order === 'plain' ? 'write' : 'store'} ${cell} = ${value(operand)}${how}`;
  if (action === 'load') return `${order === 'plain' ? 'read' : 'load'} ${cell}: ${value(reply)}${how}`;
  if (reply === SPURIOUS) return `${action} ${cell}: fails spuriously`;
  const written = writtenBy(action, request, reply);
  return `${action} ${cell}: ${value(reply)}${written === undefined ? `, not ${value(expected)}` : ` → ${value(written)}`}${how}`;
}
