// The methods of a cell, and the tools on `t`.
import type { Node } from 'acorn';
import { failureOrderOf, loadOrders, memoryOrders, storeOrders, type MemoryOrder } from '../../define/orders';
import { isFloat } from '../../define/scalars';
import { apply, constant } from '../../program/expressions';
import type { Address, UpdateOperation } from '../../program/program';
import { keyOf, refuseName, storable } from './accesses';
import { checkCount, type Context } from './context';
import { callLockMethod } from './locks';
import { computed, isNothing, nothing, type Meaning } from './meanings';
import { lowerNotify, lowerWait } from './waits';

function orderOf<O extends MemoryOrder>(
  context: Context,
  node: Node,
  what: string,
  allowed: readonly O[],
  given: Meaning | undefined,
  fallback: O,
): O {
  if (!given || isNothing(given)) return fallback;
  const advice = `Use '${allowed.join("', '")}'.`;
  if (given.is !== 'static')
    context.refuse(node, `The order of ${what} must be a string known before the test runs.`, advice);
  if (!allowed.includes(given.value as O))
    context.refuse(node, `'${String(given.value)}' is not an order that ${what} can have.`, advice);
  return given.value as O;
}

export function callTool(
  context: Context,
  node: Node,
  name: 'fence' | 'compilerFence' | 'pause',
  args: readonly Meaning[],
): Meaning {
  checkCount(context, node, name, args, 0, name === 'fence' ? 1 : 0);
  context.mark(node);
  context.code.emit(
    name === 'fence'
      ? { kind: name, order: orderOf(context, node, 'a fence', memoryOrders, args[0], 'seq_cst') }
      : { kind: name },
  );
  return nothing;
}

export function callCellMethod(
  context: Context,
  node: Node,
  address: Address,
  key: Meaning,
  args: readonly Meaning[],
): Meaning {
  const { code } = context;
  const location = context.test.locations[address.location];
  const method = keyOf(context, node, key);
  if (location.role) return callLockMethod(context, node, address, method, args);
  const methods = [
    ...['load', 'store', 'exchange', 'compareExchange', 'compareExchangeWeak'],
    ...(location.type === 'bool' ? [] : ['fetchAdd', 'fetchSub']),
    ...(isFloat(location.type) ? [] : ['fetchAnd', 'fetchOr', 'fetchXor', 'wait', 'notify']),
    ...(isFloat(location.type) || location.type === 'bool' ? [] : ['fetchMax', 'fetchMin']),
  ];
  if (!methods.includes(method)) refuseName(context, node, `A cell of type ${location.type}`, `${method}()`, methods);
  if (method === 'wait' || method === 'notify') {
    checkCount(context, node, method, args, Number(method === 'wait'), method === 'wait' ? 2 : 1);
    const order =
      args[1] && !isNothing(args[1]) ? orderOf(context, node, 'wait()', loadOrders, args[1], 'seq_cst') : undefined;
    const operand =
      method === 'wait'
        ? storable(context, node, location, args[0])
        : !args[0] || isNothing(args[0])
          ? constant(Infinity)
          : apply('Number', context.valueOf(node, args[0]).value);
    context.mark(node);
    return method === 'wait'
      ? lowerWait(context, node, address, operand, order)
      : lowerNotify(context, address, operand);
  }
  const comparing = method.startsWith('compare');
  const operands = comparing ? 2 : method === 'load' ? 0 : 1;
  checkCount(context, node, method, args, operands, comparing ? 4 : operands + 1);
  const values = args.slice(0, operands).map((arg) => storable(context, node, location, arg));
  const allowed: readonly MemoryOrder[] =
    method === 'load' ? loadOrders : method === 'store' ? storeOrders : memoryOrders;
  const order = orderOf(context, node, `${method}()`, allowed, args[operands], 'seq_cst');
  context.mark(node);

  if (method === 'load') return computed(code.load(address, order));
  if (method === 'store') {
    code.emit({ kind: 'store', address, value: values[0], order });
    return nothing;
  }
  if (!comparing) return computed(code.update(method as UpdateOperation, address, values[0], { order }));
  const failure = orderOf(context, node, `a failed ${method}()`, loadOrders, args[3], failureOrderOf(order));
  const weak = method === 'compareExchangeWeak';
  const { seen, stored } = code.compareExchange(address, values[0], values[1], { order, failure, weak });
  return computed(weak ? stored : seen);
}
