// The methods of a mutex and of a condition variable, written in the program's own atomics.
//
// A mutex is 1 while it is locked. A condition variable counts its waits, and a hidden cell counts how many of them
// have been notified, so waiters wake in their order of arrival.
import type { Node } from 'acorn';
import { apply, constant, wrapped } from '../../program/expressions';
import type { Address, Local, Primitive } from '../../program/program';
import { refuseName } from './accesses';
import { checkCount, type Context } from './context';
import { computed, nothing, type Meaning } from './meanings';
import { awaitTicket, hiddenCell, loopUntil } from './waits';

const [FREE, LOCKED] = [constant(0), constant(1)];

function asPrimitive({ code }: Context, name: Primitive['name'], fill: () => void): Meaning {
  code.primitive(() => (fill(), { name, call: code.call() }));
  return nothing;
}

const attempt = ({ code }: Context, mutex: Address): Local =>
  code.compareExchange(mutex, FREE, LOCKED, { order: 'acquire', failure: 'relaxed' }).stored;

function lock(context: Context, mutex: Address): Meaning {
  const waitsOn = context.test.locations[mutex.location].name;
  return asPrimitive(context, 'lock', () =>
    loopUntil(
      context,
      () => attempt(context, mutex),
      () => ({ kind: 'sleep', on: mutex, value: LOCKED, waitsOn }),
    ),
  );
}

function tryLock(context: Context, mutex: Address): Meaning {
  let isLocked!: Local;
  asPrimitive(context, 'tryLock', () => (isLocked = attempt(context, mutex)));
  return computed(isLocked);
}

function unlock(context: Context, mutex: Address): Meaning {
  const { code, test } = context;
  return asPrimitive(context, 'unlock', () => {
    const before = code.update('exchange', mutex, FREE, { order: 'release' });
    code.check(
      apply('===', before, LOCKED),
      `\`${test.locations[mutex.location].name}\` is unlocked, though nobody holds it`,
    );
    code.emit({ kind: 'wake', on: mutex });
  });
}

function wait(context: Context, node: Node, condition: Address, mutex: Meaning): Meaning {
  if (mutex.is !== 'cell' || context.test.locations[mutex.address.location].role !== 'mutex')
    context.refuse(
      node,
      'A condition variable waits with the mutex that the actor holds.',
      'Write `s.changed.wait(s.mutex)`.',
    );
  let ticket!: Local;
  asPrimitive(
    context,
    'await',
    () => (ticket = context.code.update('fetchAdd', condition, constant(1), { order: 'acq_rel' })),
  );
  unlock(context, mutex.address);
  asPrimitive(context, 'resume', () => awaitTicket(context, condition, ticket, 'acquire'));
  return lock(context, mutex.address);
}

function notify(context: Context, condition: Address, name: 'notifyOne' | 'notifyAll'): Meaning {
  const { code } = context;
  const called = hiddenCell(context, condition, 'wake-ups');
  return asPrimitive(context, name, () => {
    const [issued, label] = [code.load(condition, 'acquire'), code.label()];
    const body = code.nested(() => {
      const seen = code.load(called, 'acquire');
      code.when(apply('>=', seen, issued), [{ kind: 'break', label }]);
      const next = name === 'notifyAll' ? issued : wrapped('i32', apply('+', seen, constant(1)));
      code.when(code.compareExchange(called, seen, next, { order: 'acq_rel' }).stored, [
        { kind: 'wake', on: called },
        { kind: 'break', label },
      ]);
    });
    code.emit({ kind: 'loop', label, body });
  });
}

export function callLockMethod(
  context: Context,
  node: Node,
  address: Address,
  method: string,
  args: readonly Meaning[],
): Meaning {
  const methods: Record<string, () => Meaning> =
    context.test.locations[address.location].role === 'mutex'
      ? {
          lock: () => lock(context, address),
          tryLock: () => tryLock(context, address),
          unlock: () => unlock(context, address),
        }
      : {
          wait: () => wait(context, node, address, args[0]),
          notifyOne: () => notify(context, address, 'notifyOne'),
          notifyAll: () => notify(context, address, 'notifyAll'),
        };
  if (!Object.hasOwn(methods, method))
    refuseName(
      context,
      node,
      'lock' in methods ? 'A mutex' : 'A condition variable',
      `${method}()`,
      Object.keys(methods),
    );
  if (method === 'wait' && args.length > 1)
    context.refuse(node, 'wait() takes no predicate.', 'Write the loop: `while (!ready) s.changed.wait(s.mutex)`.');
  checkCount(context, node, method, args, Number(method === 'wait'), Number(method === 'wait'));
  context.mark(node);
  return methods[method]();
}
