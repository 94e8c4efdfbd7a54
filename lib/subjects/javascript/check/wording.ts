// One action in words.
import type { Datum } from '../../../search/actor';
import { bytesOf, type Bits } from '../tracing/elements';
import type { Moment } from './behaviour';
import { writtenBy } from './loops';
import { SKIP, SPURIOUS, TIMER, type Reply, type Request } from './request';
import { markOf } from './review';
import type { Stage } from './stage';

const MOST_ELEMENTS = 6;

export function valueText({ element, size }: Request, datum: Datum | null | undefined): string {
  if (!element) return typeof datum === 'string' ? JSON.stringify(datum) : String(datum);
  if (size <= element.size) return String(element.decode(datum as Bits));
  const count = Math.min(MOST_ELEMENTS, Math.floor(size / element.size));
  const bytes = Buffer.from(bytesOf(BigInt.asUintN(8 * count * element.size, BigInt(datum!)), count * element.size));
  const bitsAt = (at: number) =>
    element.size === 8 ? bytes.readBigUInt64LE(8 * at) : bytes.readUIntLE(at * element.size, element.size);
  return `[${Array.from({ length: count }, (_, at) => element.decode(bitsAt(at))).join(', ')}${count * element.size < size ? ', …' : ''}]`;
}

export const cellText = (stage: Stage, { address, element, size }: Request): string =>
  stage.nameOf(address, element, size);

/** The wait that a sleep's ticket belongs to. */
export function waitOf(sleep: Moment, ticket: Reply | undefined): Moment | undefined {
  let moment = sleep.parent;
  while (moment && !(moment.request.action === 'enqueue' && moment.request.operand === ticket)) moment = moment.parent;
  return moment;
}

/** Undefined for an action that a reader need not see. */
export function actionText(stage: Stage, moment: Moment, reply: Reply | undefined): string | undefined {
  const { request, cycle } = moment;
  const { action, order, operand, expected, after } = request;
  if (reply === SKIP || (reply === TIMER && action !== 'sleep'))
    return `goes round ${cycle?.turns ?? 'many'} more times`;
  const mark = markOf(moment);
  if (mark) return mark.begins ? `▶ ${mark.text}` : `◀ ${mark.text}`;
  if (action === 'fence') return `fence ${order}`;
  if (action === 'withdraw') return `times out`;
  if (action === 'sleep')
    return reply === undefined
      ? undefined
      : reply !== TIMER
        ? 'wakes'
        : after
          ? `${Number(after.toPrecision(3))} ms pass`
          : 'yields';
  const [cell, value] = [cellText(stage, request), (datum: Datum | null | undefined) => valueText(request, datum)];
  const how = order === 'plain' || order === 'seq_cst' ? '' : ` (${order})`;
  if (action === 'enqueue')
    return reply ? `wait ${cell}: is ${value(expected)}, sleeps` : `wait ${cell}: is not ${value(expected)}`;
  if (action === 'notify') return `notify ${cell}: wakes ${String(reply)}`;
  if (action === 'store') return `${order === 'plain' ? 'write' : 'store'} ${cell} = ${value(operand)}${how}`;
  if (action === 'load') return `${order === 'plain' ? 'read' : 'load'} ${cell}: ${value(reply)}${how}`;
  if (reply === SPURIOUS) return `${action} ${cell}: fails spuriously`;
  const written = writtenBy(request, reply!);
  return `${action} ${cell}: ${value(reply)}${written === undefined ? `, not ${value(expected)}` : ` → ${value(written)}`}${how}`;
}
