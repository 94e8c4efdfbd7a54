import { InputError } from '../errors';
import type { Test } from './definitions';
import { MOST_CALLS } from './linearizable';
import { expectations, NO_RESULT } from './outcomes';
import { protocolOf, type Protocol } from './protocols';
import { isFloat, scalars, wrap, type ScalarName, type Value } from './scalars';
import { patienceOf, TIMEOUTS_ADVICE } from './timeouts';

const limits = { actors: 16, resultFields: 64, arrayLength: 4096, stateFields: 256 };

type Fields = Record<string, unknown>;

const commonKeys = [
  'name',
  'description',
  'refs',
  'state',
  'result',
  'actors',
  'arbiter',
  'signal',
  'outcomes',
  'races',
];
const sizeLimits = { scenarios: [1, 1e6], actors: [2, 4], calls: [1, 5], before: [0, 5], after: [0, 5] };
const keysOf = {
  litmus: [...commonKeys, 'params'],
  stress: [...commonKeys, 'attach', 'timeouts'],
  program: ['name', 'description', 'refs', 'main', 'races', 'timeouts'],
  linearizable: [
    'name',
    'description',
    'refs',
    'state',
    'attach',
    'operations',
    'spec',
    'races',
    'broken',
    'timeouts',
    'invariant',
    ...Object.keys(sizeLimits),
  ],
};
const typeAdvice = `Use one of ${Object.keys(scalars).join('(), ')}().`;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function demand(condition: unknown, what: string, advice: string): asserts condition {
  if (!condition) throw new InputError(what, advice);
}

function checkKeys(fields: Fields, known: readonly string[], owner: string): void {
  for (const key of Object.keys(fields)) {
    demand(known.includes(key), `\`${key}\` is not a property of ${owner}.`, `Its properties are ${known.join(', ')}.`);
  }
}

function checkScalar(path: string, field: unknown): void {
  demand(typeof field !== 'function', `\`${path}\` is a function, not a type.`, 'Call it, as in `i32()`.');
  demand(
    isFields(field) && Object.hasOwn(scalars, String(field.type)),
    `\`${path}\` is not a scalar type.`,
    typeAdvice,
  );
  const type = field.type as ScalarName;
  const { kind } = scalars[type];
  const initial =
    kind === 'bigint' && Number.isSafeInteger(field.initial) ? BigInt(field.initial as number) : field.initial;
  demand(typeof initial === kind, `\`${path}\` cannot start as a ${typeof initial}.`, `Give ${type}() a ${kind}.`);
  demand(
    isFloat(type) || wrap(type, initial as Value) === initial,
    `\`${path}\` cannot start as ${String(initial)}, which does not fit ${type}.`,
    'Choose another value or a wider type.',
  );
}

/** What is left of a type without its initial values. */
function shapeOf(field: unknown): string {
  if (Array.isArray(field)) return `${shapeOf(field[0])}[${field.length}]`;
  const { type, element, length } = field as Fields;
  if (typeof type === 'string') return type === 'array' ? `${shapeOf(element)}[${String(length)}]` : type;
  const fields = Object.entries(field as Fields).map(([key, inner]) => `${key}: ${shapeOf(inner)}`);
  return `{ ${fields.sort().join(', ')} }`;
}

function checkList(path: string, list: readonly unknown[], around: number): void {
  checkStateType(path, { type: 'array', element: list[0], length: list.length }, around);
  for (const [at, element] of list.entries()) {
    checkStateType(`${path}[${at}]`, element, list.length * around);
    demand(
      shapeOf(element) === shapeOf(list[0]),
      `\`${path}[${at}]\` is ${shapeOf(element)}, but \`${path}[0]\` is ${shapeOf(list[0])}.`,
      'Give every element of a list the same types. Only their initial values may differ.',
    );
  }
}

/** `around` is the number of elements in the arrays that hold it. */
function checkStateType(path: string, field: unknown, around = 1): void {
  if (Array.isArray(field)) return checkList(path, field, around);
  if (isFields(field) && (field.type === 'mutex' || field.type === 'condition')) return;
  if (!isFields(field) || (typeof field.type === 'string' && field.type !== 'array')) return checkScalar(path, field);
  demand(
    path.split(/[.[]/).length <= 16 && path.split('.').length <= 8,
    `\`${path}\` is nested too deeply.`,
    'The limit is seven levels.',
  );
  if (field.type !== 'array')
    return Object.entries(field).forEach(([key, inner]) => checkStateType(`${path}.${key}`, inner, around));
  const cells = field.length as number;
  const fits = Number.isInteger(cells) && cells >= 1 && cells * around <= limits.arrayLength;
  demand(
    fits,
    `\`${path}\` cannot have length ${String(cells)}.`,
    `Give a whole number from 1 to ${limits.arrayLength}.`,
  );
  checkStateType(`${path}[]`, field.element, cells * around);
  (field.values as unknown[] | undefined)?.forEach((initial, at) =>
    checkScalar(`${path}[${at}]`, { ...(field.element as Fields), initial }),
  );
}

const isString = (field: unknown) => isFields(field) && field.type === 'string';

function checkShape(name: 'state' | 'result', shape: unknown, most: number, takesStrings = false): void {
  demand(isFields(shape), `\`${name}\` must be an object of types.`, `Write it as \`${name}: { x: i32() }\`.`);
  const { length } = Object.keys(shape);
  demand(length <= most, `\`${name}\` has ${length} fields.`, `The limit is ${most}.`);
  for (const [key, field] of Object.entries(shape)) {
    const path = `${name}.${key}`;
    if (name === 'state' && !isString(field)) {
      checkStateType(path, field);
    } else if (isString(field)) {
      demand(takesStrings, `\`${path}\` is a string.`, 'Only the `result` of a stress() test can hold one.');
      demand(
        typeof (field as Fields).initial === 'string',
        `\`${path}\` must start as a string.`,
        'Give string() text, or nothing.',
      );
    } else {
      checkScalar(path, field);
    }
  }
}

/** Which ids a test's outcomes can have. */
function idsOf({ endings }: Protocol, fields: readonly unknown[]): { fits(id: string): boolean; advice: string } {
  if (endings)
    return {
      fits: (id) => Object.values(endings).includes(id),
      advice: `A termination test has the ids ${Object.values(endings).join(' and ')}.`,
    };
  if (fields.length === 0)
    return { fits: (id) => id === NO_RESULT, advice: `A test with no \`result\` has the one id '${NO_RESULT}'.` };
  const hasEveryField = (values: readonly string[]) => values.length === fields.length && values.every(isPrintedValue);
  return {
    fits: (id) => fields.some(isString) || hasEveryField(id.split(', ')),
    advice: `An id is the values of the ${fields.length} result field(s), joined by a comma and a space.`,
  };
}

function checkOutcomes(outcomes: unknown, ids: ReturnType<typeof idsOf>): void {
  const example = "Write `outcomes: [{ id: '0, 0', expect: 'acceptable' }]`.";
  demand(Array.isArray(outcomes) && outcomes.length > 0, '`outcomes` must be a list with at least one entry.', example);
  const graded = new Map<string | undefined, unknown>();
  const claim = (id: string | undefined, expect: unknown) => {
    const what = id === undefined ? 'The default outcome' : `The outcome '${id}'`;
    demand((graded.get(id) ?? expect) === expect, `${what} is graded twice, differently.`, 'Keep one of the entries.');
    graded.set(id, expect);
  };
  for (const rule of outcomes as unknown[]) {
    demand(isFields(rule), 'An entry of `outcomes` is not an object.', example);
    checkKeys(rule, ['id', 'expect', 'desc'], 'an outcome');
    const known = (expectations as readonly unknown[]).includes(rule.expect);
    demand(known, `\`expect\` cannot be '${String(rule.expect)}'.`, `Use '${expectations.join("', '")}'.`);
    demand(rule.desc === undefined || typeof rule.desc === 'string', '`desc` must be a string.', example);
    if (rule.id === undefined) claim(undefined, rule.expect);
    for (const id of rule.id === undefined ? [] : [rule.id].flat()) {
      if (id instanceof RegExp) continue;
      demand(typeof id === 'string', 'An outcome `id` must be a string, a RegExp or a list of them.', example);
      // An id that can never match would silently leave its outcome to the default.
      demand(ids.fits(id), `No outcome of this test can have the id '${id}'.`, ids.advice);
      claim(id, rule.expect);
    }
  }
}

const isPrintedValue = (text: string) => /^(true|false|0|-?[1-9]\d*)$/.test(text) || String(Number(text)) === text;

function checkWritten(scenario: unknown, number: number, operations: Fields): void {
  const [name, example] = [
    `Scenario ${number + 1}`,
    "Write `{ before: [['push', 1]], actors: [[['pop']], [['push', 2]]], after: [] }`.",
  ];
  demand(isFields(scenario), `${name} is not an object.`, example);
  checkKeys(scenario, ['before', 'actors', 'after'], name.toLowerCase());
  const { before = [], actors, after = [] } = scenario;
  const [least, most] = sizeLimits.actors;
  demand(
    Array.isArray(actors) && actors.length >= least && actors.length <= most,
    `${name} needs from ${least} to ${most} \`actors\`.`,
    example,
  );
  const lists = [before, ...(actors as unknown[]), after];
  demand(
    lists.every((calls) => Array.isArray(calls) && calls.every(Array.isArray)) &&
      actors.every(({ length }) => length > 0),
    `${name} has something other than a list of calls.`,
    example,
  );
  const calls = (lists as unknown[][][]).flat();
  demand(calls.length <= MOST_CALLS, `${name} has ${calls.length} calls.`, `Give it no more than ${MOST_CALLS}.`);
  for (const [operation] of calls)
    demand(
      typeof operation === 'string' && Object.hasOwn(operations, operation),
      `${name} calls \`${String(operation)}\`, which is no operation.`,
      `Choose among ${Object.keys(operations).join(', ')}.`,
    );
  const groups = (actors as string[][][]).flatMap((own) => [
    ...new Set(own.flatMap(([operation]) => (operations[operation] as Fields).group ?? [])),
  ]);
  const shared = groups.find((group, at) => groups.indexOf(group) !== at);
  demand(
    shared === undefined,
    `${name} has two actors that call the group '${String(shared)}'.`,
    'Give all the racing calls of a group to one actor.',
  );
}

function checkLinearizable(test: Fields): void {
  for (const key of ['state', 'attach', 'spec', 'invariant'])
    demand(
      typeof test[key] === 'function' || (key !== 'state' && test[key] === undefined),
      `\`${key}\` is not a function.`,
      'Give it a function.',
    );
  for (const [key, [least, most]] of Object.entries(sizeLimits)) {
    const size = (key === 'scenarios' && Array.isArray(test[key]) ? test[key].length : (test[key] ?? least)) as number;
    demand(
      Number.isInteger(size) && size >= least && size <= most,
      `\`${key}\` cannot be ${String(size)}.`,
      `Give a whole number from ${least} to ${most}.`,
    );
  }
  const example = 'Write `operations: { push: { args: [[1, 2]], run: (stack, value) => stack.push(value) } }`.';
  demand(
    isFields(test.operations) && Object.keys(test.operations).length > 0,
    'The test has no `operations`.',
    example,
  );
  for (const [name, operation] of Object.entries(test.operations)) {
    demand(
      isFields(operation) && typeof operation.run === 'function',
      `The operation \`${name}\` has no function \`run\`.`,
      example,
    );
    checkKeys(operation, ['args', 'run', 'group', 'blocks'], `the operation \`${name}\``);
    const { args = [], group = '', blocks = false } = operation;
    demand(typeof blocks === 'boolean', `The \`blocks\` of \`${name}\` is not true or false.`, 'Give it one of those.');
    demand(typeof group === 'string', `The \`group\` of \`${name}\` is not a string.`, 'Give it a name.');
    demand(
      Array.isArray(args) && args.every(Array.isArray),
      `The \`args\` of \`${name}\` must hold one list of values for each parameter.`,
      example,
    );
    demand(
      args.every(({ length }) => length > 0),
      `The operation \`${name}\` has an empty list of arguments, so it can never be called.`,
      'Give each parameter at least one value.',
    );
  }
  if (Array.isArray(test.scenarios))
    test.scenarios.forEach((scenario, at) => checkWritten(scenario, at, test.operations as Fields));
}

/** Throws an InputError, as yet without a place, for the first thing wrong with a definition. */
export function validate({ kind, definition }: Test): void {
  const test: unknown = definition;
  demand(
    isFields(test),
    `${kind}() takes one object.`,
    `Write \`${kind}({ name, ${kind === 'program' ? 'main' : 'state, result, actors'} })\`.`,
  );
  checkKeys(test, keysOf[kind], `a ${kind}() test`);
  demand(
    typeof test.name === 'string' && test.name.trim() !== '',
    'The test has no `name`.',
    'Give it a non-empty string.',
  );
  demand(['undefined', 'string'].includes(typeof test.description), '`description` is not a string.', 'Give it text.');
  demand(
    [undefined, 'allowed', 'forbidden'].includes(test.races as string),
    `\`races\` cannot be '${String(test.races)}'.`,
    "Use 'forbidden' or 'allowed'.",
  );
  demand(
    !Number.isNaN(patienceOf(test.timeouts)),
    `\`timeouts\` cannot be '${String(test.timeouts)}'.`,
    TIMEOUTS_ADVICE,
  );
  const refs = test.refs ?? [];
  demand(
    Array.isArray(refs) && refs.every((ref) => typeof ref === 'string'),
    '`refs` is malformed.',
    'Give a list of URLs.',
  );

  if (kind === 'linearizable') return checkLinearizable(test);
  if (kind === 'program') {
    const isPlain = typeof test.main === 'function' && !Object.prototype.toString.call(test.main).includes('Generator');
    return demand(isPlain, '`main` must be a function, and no generator.', 'Write `async main() { … }`.');
  }
  const { actors } = test;
  demand(Array.isArray(actors) && actors.length > 0, '`actors` must be a list of functions.', 'Give at least one.');
  demand(actors.length <= limits.actors, `The test has ${actors.length} actors.`, `The limit is ${limits.actors}.`);
  const optional = ['arbiter', 'signal', 'attach'].filter((key) => test[key] !== undefined);
  const bodies = [
    ...Array.from(actors, (body, at) => [`actors[${at}]`, body]),
    ...optional.map((key) => [key, test[key]]),
  ];
  if (kind === 'stress') bodies.push(['state', test.state]);
  for (const [name, body] of bodies) {
    demand(typeof body === 'function', `\`${name}\` is not a function.`, 'Give it a function.');
    const flavour = Object.prototype.toString.call(body);
    demand(!flavour.includes('Generator'), `\`${name}\` is a generator.`, 'Use a plain function.');
    demand(
      !flavour.includes('Async') || (kind === 'stress' && name !== 'state' && name !== 'attach'),
      `\`${name}\` is async.`,
      'Only the actors, arbiter and signal of a stress() test may be.',
    );
  }

  if (kind === 'litmus') {
    checkShape('state', test.state, limits.stateFields);
    const params = test.params ?? {};
    demand(isFields(params), '`params` must be an object.', 'Write it as `params: { limit: 3 }`.');
    for (const tool of ['fence', 'compilerFence', 'pause']) {
      demand(!Object.hasOwn(params, tool), `\`params.${tool}\` would hide \`t.${tool}()\`.`, 'Rename it.');
    }
  }

  let fields: unknown[] = [];
  if (test.signal) {
    demand(actors.length === 1, 'A test with a `signal` must have exactly one actor.', 'Remove the others.');
    demand(!test.result && !test.arbiter, 'A test with a `signal` has no `result` and no `arbiter`.', 'Remove them.');
  } else {
    checkShape('result', test.result ?? {}, limits.resultFields, kind === 'stress');
    fields = Object.values(test.result ?? {});
    demand(
      fields.length > 0 || !test.result,
      '`result` has no fields.',
      'Name what the actors report, as in `result: { seen: i32() }`, or leave it out.',
    );
  }
  if (test.outcomes !== undefined) checkOutcomes(test.outcomes, idsOf(protocolOf(test), fields));
}
