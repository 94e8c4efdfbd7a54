// `wait` and `notify` of a cell, written in the program's own atomics, so that every engine and model has them.
//
// Each cell that is waited on gets a lock and two counts. A waiter takes the next ticket, and goes on once that has
// been called. So waiters wake in their order of arrival, and never without a notify, as with `Atomics.wait`.
// Until then a waiter sleeps on the count of those called, which on Linux is a futex.
import type { Node } from 'acorn';
import { remember } from '../../collections';
import type { LoadOrder } from '../../define/orders';
import { apply, constant, wrapped } from '../../program/expressions';
import type { Address, Expression, Local, Statement } from '../../program/program';
import { hiddenPartOf } from '../../program/waits';
import { merge } from './choices';
import type { Context } from './context';
import { computed, meaningOf, type Meaning } from './meanings';

export function hiddenCell(
  { test: { locations, stateIndex } }: Context,
  { location, index }: Address,
  part: Parameters<typeof hiddenPartOf>[1],
): Address {
  const { name, length } = locations[location];
  const hidden = { name: hiddenPartOf(name, part), type: 'i32', initial: 0, length } as const;
  return { location: remember(stateIndex, hidden.name, () => locations.push(hidden) - 1), index };
}

const queueOf = (context: Context, address: Address) =>
  (['queue lock', 'waits', 'wake-ups'] as const).map((part) => hiddenCell(context, address, part));

export function loopUntil(
  { code }: Context,
  isOver: () => Expression,
  idle = (): Statement => ({ kind: 'pause' }),
): void {
  const label = code.label();
  const body = code.nested(() => {
    code.when(isOver(), [{ kind: 'break', label }]);
    code.emit(idle());
  });
  code.emit({ kind: 'loop', label, body });
}

/** Sleeps until `called` has passed a ticket of the queue of `address`. */
export function awaitTicket(context: Context, address: Address, ticket: Expression, order: LoadOrder): void {
  const [called, waitsOn] = [hiddenCell(context, address, 'wake-ups'), context.test.locations[address.location].name];
  let value: Expression;
  loopUntil(
    context,
    () => apply('>', (value = context.code.load(called, order)), ticket),
    () => ({ kind: 'sleep', on: called, value, waitsOn }),
  );
}

function underLock(context: Context, lock: Address, work: () => void): void {
  const { code } = context;
  loopUntil(context, () => code.compareExchange(lock, constant(0), constant(1), { order: 'seq_cst' }).stored);
  work();
  code.emit({ kind: 'store', address: lock, value: constant(0), order: 'seq_cst' });
}

export function lowerWait(
  context: Context,
  node: Node,
  address: Address,
  expected: Expression,
  givenOrder: LoadOrder | undefined,
): Meaning {
  const { code } = context;
  const [lock, issued] = queueOf(context, address);
  const [call, order] = [code.call(), givenOrder ?? 'seq_cst'];
  let [sleeps, ticket] = [] as Local[];
  code.primitive(() => {
    underLock(context, lock, () => {
      const target = code.localFor(address);
      code.emit({ kind: 'load', target, address, order, hasGivenOrder: givenOrder && true });
      sleeps = code.hold(apply('===', target, expected)) as Local;
      ticket = code.update('fetchAdd', issued, wrapped('i32', apply('Number', sleeps)), { order: 'relaxed' });
    });
    return { name: 'wait', call, effect: { kind: 'enqueue', address, expected, order, sleeps } };
  });
  function sleep(): Meaning {
    code.primitive(() => {
      awaitTicket(context, address, ticket, 'seq_cst');
      return { name: 'wait', call, effect: { kind: 'sleep' } };
    });
    return meaningOf('ok');
  }
  return merge(context, node, [
    [sleeps, sleep],
    [apply('!', sleeps), () => meaningOf('not-equal')],
  ]);
}

export function lowerNotify(context: Context, address: Address, count: Expression): Meaning {
  const { code } = context;
  const [lock, issued, called] = queueOf(context, address);
  let woken!: Local;
  code.primitive(() => {
    underLock(context, lock, () => {
      const asleep = apply('-', code.load(issued, 'relaxed'), code.load(called, 'relaxed'));
      woken = code.hold(wrapped('i32', apply('Math.min', asleep, apply('Math.max', count, constant(0))))) as Local;
      code.update('fetchAdd', called, woken, { order: 'seq_cst' });
    });
    code.when(apply('>', woken, constant(0)), [{ kind: 'wake', on: called }]);
    return { name: 'notify', call: code.call(), effect: { kind: 'notify', address, count, woken } };
  });
  return computed(woken);
}
