// The methods of arrays.
import type { Node } from 'acorn';
import { not } from '../../program/expressions';
import type { Expression } from '../../program/program';
import { propertyOf } from './accesses';
import { choose } from './branching';
import { refuseChange } from './choices';
import { checkCount, type Context } from './context';
import { iterate, iteratorOver, type Elements } from './lists';
import { isNothing, meaningOf, nothing, type Meaning } from './meanings';
import { equalOrNaN, lowerBinary, truthOf } from './operators';
import { addField, newArray, refuseResizing, setField } from './records';

interface MethodCall {
  readonly context: Context;
  readonly node: Node;
  readonly list: Meaning;
  readonly elements: Elements;
  readonly args: readonly Meaning[];
  /** Calls the function that is the first argument. */
  readonly callBack: (...args: Meaning[]) => Meaning;
}

interface Method {
  /** The least and most arguments. */
  readonly takes: readonly [number, number];
  readonly seesHoles?: boolean;
  lower(call: MethodCall): Meaning;
}

type Test = (element: Meaning, at: number) => Expression;

/** Goes on until an element passes the test. */
function search(
  call: MethodCall,
  test: Test,
  found: (element: Meaning, at: number) => Meaning,
  otherwise: Meaning,
): Meaning {
  const { context, node, elements } = call;
  const from = (at: number): Meaning => {
    if (at === elements.length) return otherwise;
    const element = context.settle(elements[at]());
    return choose(
      context,
      node,
      test(element, at),
      () => found(element, at),
      () => from(at + 1),
    );
  };
  return from(0);
}

const satisfies =
  ({ callBack, list }: MethodCall): Test =>
  (element, at) =>
    truthOf(callBack(element, meaningOf(at), list));
const indexOf = (call: MethodCall, test: Test) => search(call, test, (_, at) => meaningOf(at), meaningOf(-1));
const any = (call: MethodCall, test: Test) => search(call, test, () => meaningOf(true), meaningOf(false));

const results = ({ context, elements, callBack, list }: MethodCall): Meaning[] =>
  elements.map((element, at) => context.settle(callBack(element(), meaningOf(at), list)));

export function constantNumber(context: Context, node: Node, meaning: Meaning, what: string): number {
  const { value } = context.valueOf(node, meaning);
  return value.op === 'const' && value.kind === 'number'
    ? (value.value as number)
    : context.refuse(node, `${what} must be a number that is known before the test runs.`);
}

const boundsOf = ({ context, node }: MethodCall, given: readonly Meaning[]): (number | undefined)[] =>
  given.map((bound) => (isNothing(bound) ? undefined : constantNumber(context, node, bound, 'The start or end')));

function arrayLike({ context, node, list }: MethodCall, elements: readonly Meaning[]): Meaning {
  if (list.is === 'record') return newArray(context, node, elements, list.prototype);
  const prototype = list.is === 'static' ? Reflect.getPrototypeOf(list.value as object)! : Array.prototype;
  return newArray(context, node, elements, prototype);
}

function fill(call: MethodCall): Meaning {
  const { context, node, list, elements, args } = call;
  if (list.is !== 'record') return context.refuse(node, 'Only a local array can be filled.', 'Store to each cell.');
  if (list.isShared) refuseChange(context, node);
  const indices = elements.map((_, at) => String(at)).slice(...boundsOf(call, args.slice(1)));
  const value = context.settle(args[0]);
  // Filled as soon as it is made, it needs no room for `undefined`.
  const isNew = list.isSparse && indices.length === elements.length && context.surelyFollows(list);
  if (isNew) list.isSparse = false;
  for (const index of indices) (isNew ? addField : setField)(context, node, list, index, value);
  return list;
}

function reduce({ context, node, list, elements, args, callBack }: MethodCall): Meaning {
  const first = args.length > 1 ? 0 : 1;
  if (first > elements.length) context.refuse(node, 'reduce() of an empty array throws.', 'Give it a first value.');
  let total = context.settle(first ? elements[0]() : args[1]);
  for (let at = first; at < elements.length; at++)
    total = context.settle(callBack(total, elements[at](), meaningOf(at), list));
  return total;
}

function at({ context, node, list, elements, args }: MethodCall): Meaning {
  const { value } = context.valueOf(node, args[0]);
  if (value.op === 'const') return elements.at(Number(value.value))?.() ?? nothing;
  const index = context.settle(args[0]);
  const isNegative = lowerBinary(context, node, '<', index, meaningOf(0)).value;
  const fromEnd = () => lowerBinary(context, node, '+', index, meaningOf(elements.length));
  return propertyOf(
    context,
    node,
    list,
    choose(context, node, isNegative, fromEnd, () => index),
  );
}

const iterating = (item: (call: MethodCall, at: number) => Meaning): Method => ({
  takes: [0, 0],
  seesHoles: true,
  lower: (call) =>
    iteratorOver(
      call.context,
      call.elements.map((_, at) => () => item(call, at)),
    ),
});

const withOne = (lower: Method['lower']): Method => ({ takes: [1, 1], lower });

const methods = new Map<string, Method>(
  Object.entries({
    at: { ...withOne(at), seesHoles: true },
    entries: iterating(({ context, node, elements }, at) => newArray(context, node, [meaningOf(at), elements[at]()])),
    every: withOne((call) =>
      search(
        call,
        (...item) => not(satisfies(call)(...item)),
        () => meaningOf(false),
        meaningOf(true),
      ),
    ),
    fill: { takes: [1, 3], seesHoles: true, lower: fill },
    find: withOne((call) => search(call, satisfies(call), (element) => element, nothing)),
    findIndex: withOne((call) => indexOf(call, satisfies(call))),
    forEach: withOne((call) => (results(call), nothing)),
    includes: withOne((call) =>
      any(call, (element) => equalOrNaN(call.context, call.node, '===', element, call.args[0])),
    ),
    indexOf: withOne((call) =>
      indexOf(call, (element) => lowerBinary(call.context, call.node, '===', element, call.args[0]).value),
    ),
    keys: iterating((_, at) => meaningOf(at)),
    map: withOne((call) => arrayLike(call, results(call))),
    reduce: { takes: [1, 2], lower: reduce },
    slice: {
      takes: [0, 2],
      lower: (call) =>
        arrayLike(
          call,
          call.elements.slice(...boundsOf(call, call.args)).map((element) => element()),
        ),
    },
    some: withOne((call) => any(call, satisfies(call))),
    values: iterating(({ elements }, at) => elements[at]()),
  } satisfies Record<string, Method>),
);

function hasHoles(list: Meaning, length: number): boolean {
  if (list.is === 'record') return Boolean(list.isSparse);
  return list.is === 'static' && Array.from({ length }, (_, at) => at in (list.value as object)).includes(false);
}

export function callArrayMethod(
  context: Context,
  node: Node,
  name: string,
  receiver: Meaning,
  given: readonly Meaning[],
  call: (callee: Meaning, args: readonly Meaning[]) => Meaning,
): Meaning {
  if (['push', 'pop', 'shift', 'unshift', 'splice', 'filter'].includes(name)) refuseResizing(context, node);
  const method =
    methods.get(name) ??
    context.refuse(
      node,
      `\`${name}()\` of an array cannot be used inside a litmus() actor.`,
      `Use a loop, or ${[...methods.keys()].join(', ')}; or use stress() and \`weakmem check\`.`,
    );
  checkCount(context, node, name, given, ...method.takes);
  const [list, ...args] = [receiver, ...given].map((meaning) => context.settle(meaning));
  const elements = iterate(context, node, list, name === 'at' ? Infinity : undefined);
  if (!method.seesHoles && hasHoles(list, elements.length))
    context.refuse(node, `This array may have holes, which \`${name}()\` treats apart.`, 'Fill it where it is made.');
  return method.lower({ context, node, list, elements, args, callBack: (...values) => call(args[0], values) });
}
