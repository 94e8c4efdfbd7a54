// `wait` and `notify` of a cell, written in the program's own atomics, so that every engine and model has them.
//
// Each cell that is waited on gets a lock and two counts. A waiter takes the next ticket, and goes on once that has
// been called. So waiters wake in their order of arrival, and never without a notify, as with `Atomics.wait`.
// Until then a waiter sleeps on the count of those called, which on Linux is a futex.
import type { Node } from 'acorn';
import { remember } from '../../collections';
import { apply, constant, wrapped } from '../../program/expressions';
import type { Address, Expression, Statement } from '../../program/program';
import { hiddenPartOf } from '../../program/waits';
import { merge } from './choices';
import type { Context } from './context';
import { computed, meaningOf, type Meaning } from './meanings';

function queueOf({ test: { locations, stateIndex } }: Context, { location, index }: Address) {
  const { name, length } = locations[location];
  const [lock, issued, called] = (['queue lock', 'waits', 'wake-ups'] as const).map((part): Address => {
    const hidden = { name: hiddenPartOf(name, part), type: 'i32', initial: 0, length } as const;
    return { location: remember(stateIndex, hidden.name, () => locations.push(hidden) - 1), index };
  });
  return { lock, issued, called };
}

function loopUntil({ code }: Context, isOver: () => Expression, idle = (): Statement => ({ kind: 'pause' })): void {
  const label = code.label();
  const body = code.nested(() => {
    code.when(isOver(), [{ kind: 'break', label }]);
    code.emit(idle());
  });
  code.emit({ kind: 'loop', label, body });
}

function underLock<T>(context: Context, lock: Address, work: () => T): T {
  const { code } = context;
  loopUntil(context, () => code.compareExchange(lock, constant(0), constant(1), { order: 'seq_cst' }).stored);
  const result = work();
  code.emit({ kind: 'store', address: lock, value: constant(0), order: 'seq_cst' });
  return result;
}

export function lowerWait(context: Context, node: Node, address: Address, expected: Expression): Meaning {
  const { code } = context;
  const { lock, issued, called } = queueOf(context, address);
  const [sleeps, ticket] = underLock(context, lock, () => {
    const isEqual = code.hold(apply('===', code.load(address, 'seq_cst'), expected));
    return [isEqual, code.update('fetchAdd', issued, wrapped('i32', apply('Number', isEqual)), { order: 'relaxed' })];
  });
  function sleep(): Meaning {
    let value: Expression;
    const waitsOn = context.test.locations[address.location].name;
    loopUntil(
      context,
      () => apply('>', (value = code.load(called, 'seq_cst')), ticket),
      () => ({ kind: 'sleep', on: called, value, waitsOn }),
    );
    return meaningOf('ok');
  }
  return merge(context, node, [
    [sleeps, sleep],
    [apply('!', sleeps), () => meaningOf('not-equal')],
  ]);
}

export function lowerNotify(context: Context, address: Address, count: Expression): Meaning {
  const { code } = context;
  const { lock, issued, called } = queueOf(context, address);
  const woken = underLock(context, lock, () => {
    const asleep = apply('-', code.load(issued, 'relaxed'), code.load(called, 'relaxed'));
    const chosen = code.hold(wrapped('i32', apply('Math.min', asleep, apply('Math.max', count, constant(0)))));
    code.update('fetchAdd', called, chosen, { order: 'seq_cst' });
    return chosen;
  });
  code.when(apply('>', woken, constant(0)), [{ kind: 'wake', on: called }]);
  return computed(woken);
}
