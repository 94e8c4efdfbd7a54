// Random actors with loops, spins and timed waits. Each is both JavaScript, for `check`, and a list of instructions,
// for a machine that tries every order of them and knows nothing of loops.
import type { Random } from '../../dist/random.js';
import { exhaust, type Behaviour } from './interleavings';

/** Expressions are JavaScript over the variables `a`, `b` and `k`. Only `k` can leave the range from 0 to 3. */
type Statement =
  | { kind: 'let'; to: 'a' | 'b' | 'k'; value: string }
  | { kind: 'step' }
  | { kind: 'read' | 'load'; to: 'a' | 'b'; cell: number }
  | { kind: 'write' | 'store'; cell: number; value: string }
  | { kind: 'exchange' | 'xor'; to: 'a' | 'b'; cell: number; value: string }
  | { kind: 'compareExchange'; to: 'a' | 'b'; cell: number; expected: string; value: string }
  | { kind: 'wait'; to: 'a' | 'b'; cell: number; expected: string; isTimed: boolean }
  | { kind: 'notify'; cell: number }
  | { kind: 'if' | 'while'; test: string; body: Statement[] };

export type Routine = readonly Statement[];

const CELLS = 3;

function piecesFor(random: Random): (() => Statement[])[] {
  const cell = () => random.pick([0, 0, 1, 1, 2]);
  const value = () => random.pick(['1', '1', '2', '0', 'a', 'b ^ 1']);
  const load = (to: 'a' | 'b', from = cell()): Statement => ({
    kind: random.chance(0.2) ? 'read' : 'load',
    to,
    cell: from,
  });
  const set = (to: 'a' | 'b' | 'k', expression: string): Statement => ({ kind: 'let', to, value: expression });
  const store = (to = cell(), what = value()): Statement => ({ kind: 'store', cell: to, value: what });
  const loop = (test: string, ...body: Statement[]): Statement => ({ kind: 'while', test, body });
  const when = (test: string, ...body: Statement[]): Statement => ({ kind: 'if', test, body });
  const step: Statement = { kind: 'step' };
  const tryLock: Statement = { kind: 'compareExchange', to: 'a', cell: 2, expected: '0', value: '1' };
  const wait = (at: number, isTimed: boolean): Statement => ({
    kind: 'wait',
    to: 'b',
    cell: at,
    expected: '0',
    isTimed,
  });
  const at = (make: (where: number) => Statement[]) => () => make(random.below(2));
  return [
    () => [load(random.pick(['a', 'b']))],
    () => [store()],
    () => [store()],
    () => [{ kind: 'write', cell: cell(), value: value() }],
    () => [{ kind: random.pick(['exchange', 'xor']), to: 'a', cell: cell(), value: value() }],
    at((where) => [store(where, '1'), { kind: 'notify', cell: where }]),
    at((where) => [store(where, '2'), store(where, '1'), store(where, '3')]),
    // A bounded try-lock whose last turn matters. The far limit makes its counter jump.
    () => {
      const limit = random.pick([12, 12, 45]);
      return [
        set('k', '0'),
        set('a', '1'),
        loop(`a !== 0 && k < ${limit}`, tryLock, step),
        set('b', `k === ${limit - random.below(2)} ? 2 : 0`),
        when(random.pick(['a === 0', 'b === 0']), store(2, '0')),
      ];
    },
    () => [
      set('a', '1'),
      loop('a !== 0', tryLock),
      load('b', 0),
      store(0, '(b + 1) & 3'),
      when(random.pick(['true', 'true', 'b']), store(2, '0')),
    ],
    // Spins that remember an earlier value, or count, or write as they go.
    at((where) => [
      set('a', '0'),
      loop('a !== 3 && b !== 3', set('k', 'a'), load('a', where), when('a < k', set('b', '3'))),
    ]),
    at((where) => [set('a', '0'), loop('a !== 1', load('a', where), set('b', 'b | a'))]),
    at((where) => [
      set('k', '0'),
      set('a', '0'),
      loop('a === 0', load('a', where), step, when('k % 3 === 0', set('b', 'b ^ 1')), when('k === 6', set('k', '0'))),
    ]),
    at((where) => [set('a', '0'), loop('a === 0', store(1 - where), load('a', where))]),
    () => [set('k', '0'), loop('k < 12', load('a', 0), when('k === 11', set('b', 'a')), step)],
    () => [set('k', '0'), loop('k < 40', store(1, '1'), step)],
    at((where) => [wait(where, true), load('a', where)]),
    at((where) => [wait(where, false)]),
    at((where) => [load('a', where), loop('a === 0', wait(where, random.chance(0.7)), load('a', where))]),
    at((where) => [set('k', '0'), set('b', '2'), loop('b === 2 && k < 3', wait(where, true), step)]),
  ];
}

export function generateRoutines(random: Random): Routine[] {
  const pieces = piecesFor(random);
  const actors = random.pick([2, 2, 3]);
  return Array.from({ length: actors }, () =>
    Array.from({ length: 1 + random.below(5 - actors) }, () => random.pick(pieces)()).flat(),
  );
}

/** The places where an actor can keep `a` and `b`. A search must see them all. */
const HOMES = [
  { declare: 'let a = 0, b = 0;', get: (name: string) => name },
  { declare: 'const own = { a: 0, b: 0 };', get: (name: string) => `own.${name}` },
  { declare: 'const own = [0, 0];', get: (name: string) => `own[${'ab'.indexOf(name)}]` },
  {
    declare: 'let a = 0, b = 0; const set = { a: (x) => (a = x), b: (x) => (b = x) };',
    get: (name: string) => name,
    set: (name: string, to: string) => `set.${name}(${to})`,
  },
  {
    declare: "const own = new Map([['a', 0], ['b', 0]]);",
    get: (name: string) => `own.get('${name}')`,
    set: (name: string, to: string) => `own.set('${name}', ${to})`,
  },
  { declare: 'const own = new Box();', get: (name: string) => `own.${name}` },
  { declare: 'const own = new Int32Array(2);', get: (name: string) => `own[${'ab'.indexOf(name)}]` },
  { declare: 'const own = kept;', get: (name: string) => `own.${name}` },
  {
    declare: 'let own = { a: 0, b: 0 };',
    get: (name: string) => `own.${name}`,
    set: (name: string, to: string) => `own = { ...own, ${name}: ${to} }`,
  },
];

export const PREAMBLE = `const kept = { a: 0, b: 0 };
class Box { #a = 0; b = 0; get a() { return this.#a; } set a(to) { this.#a = to; } }
const through = (work) => { try { return work(); } finally {} };
const WAITS = ['ok', 'not-equal', 'timed-out'];`;

/** An actor that leaves its variables in `r`. */
export function actorOf(routine: Routine, actor: number, random: Random): string {
  const { declare, get, set = (name: string, to: string) => `${get(name)} = ${to}` } = random.pick(HOMES);
  const isAsync = random.chance(0.25);
  const text = (expression: string) => expression.replace(/\b[ab]\b/g, get);
  const call = (name: string, ...args: unknown[]) => {
    const direct = `Atomics.${name}(v, ${args.join(', ')})`;
    return args.some((arg) => /\bk\b/.test(String(arg))) || random.chance(0.7)
      ? direct
      : `${isAsync ? 'await ' : ''}through(() => ${direct})`;
  };
  const print = (statement: Statement): string => {
    switch (statement.kind) {
      case 'let':
        return statement.to === 'k' ? `k = ${text(statement.value)}` : set(statement.to, text(statement.value));
      case 'step':
        return 'k++';
      case 'read':
        return set(statement.to, `v[${statement.cell}]`);
      case 'write':
        return `v[${statement.cell}] = ${text(statement.value)}`;
      case 'load':
        return set(statement.to, call('load', statement.cell));
      case 'store':
        return call('store', statement.cell, text(statement.value));
      case 'notify':
        return call('notify', statement.cell);
      case 'wait': {
        const args = [statement.cell, statement.expected, statement.isTimed ? 5 : Infinity];
        return set(
          statement.to,
          `WAITS.indexOf(${isAsync ? `await ${call('waitAsync', ...args).replace(/^await (.*)/, '$1')}.value` : call('wait', ...args)})`,
        );
      }
      case 'if':
      case 'while':
        return `${statement.kind} (${text(statement.test)}) { ${statement.body.map(print).join('; ')} }`;
      default:
        return set(
          statement.to,
          call(
            statement.kind,
            statement.cell,
            ...('expected' in statement ? [statement.expected] : []),
            text(statement.value),
          ),
        );
    }
  };
  return `${isAsync ? 'async ' : ''}(v, r) => { ${declare} let k = 0;\n  ${routine.map(print).join(';\n  ')};\n  r.f${actor} = ${text('4 * a + b')}; }`;
}

type Instruction = Exclude<Statement, { body: unknown }> | { kind: 'unless'; test: string; to: number };

function flatten(statements: Routine, code: Instruction[] = []): Instruction[] {
  for (const statement of statements) {
    if (!('body' in statement)) code.push(statement);
    else {
      const [start, branch] = [code.length, { kind: 'unless' as const, test: statement.test, to: 0 }];
      flatten(statement.body, (code.push(branch), code));
      if (statement.kind === 'while') code.push({ kind: 'unless', test: 'false', to: start });
      branch.to = code.length;
    }
  }
  return code;
}

interface Cpu {
  at: number;
  a: number;
  b: number;
  k: number;
  buffer: [cell: number, value: number][];
  /** The cell that it sleeps on. */
  asleep?: number;
}

interface State {
  cpus: Cpu[];
  memory: number[];
}

const compiled = new Map<string, (cpu: Cpu) => number>();

function evaluate(expression: string, cpu: Cpu): number {
  if (!compiled.has(expression)) compiled.set(expression, new Function('{ a, b, k }', `return ${expression}`) as never);
  return compiled.get(expression)!(cpu);
}

/** With `isBuffered`, a plain write waits in a buffer, as on x86. Any time-out may fire at any moment. */
export function walk(routines: readonly Routine[], isBuffered: boolean): Behaviour {
  const codes = routines.map((routine) => flatten(routine));
  const copyOf = ({ cpus, memory }: State): State => ({
    cpus: cpus.map((cpu) => ({ ...cpu, buffer: [...cpu.buffer] })),
    memory: [...memory],
  });
  const wake = (cpu: Cpu, result: number) => Object.assign(cpu, { asleep: undefined, b: result, at: cpu.at + 1 });

  /** Returns false if the instruction cannot be taken yet. */
  function execute({ cpus, memory }: State, index: number): boolean {
    const cpu = cpus[index];
    const step = codes[index][cpu.at];
    if (cpu.asleep !== undefined) return step.kind === 'wait' && step.isTimed && Boolean(wake(cpu, 2));
    cpu.at++;
    if (step.kind === 'unless') cpu.at = evaluate(step.test, cpu) ? cpu.at : step.to;
    if (step.kind === 'let') cpu[step.to] = evaluate(step.value, cpu);
    if (step.kind === 'step') cpu.k++;
    if (!('cell' in step)) return true;
    const seen = cpu.buffer.findLast(([cell]) => cell === step.cell)?.[1] ?? memory[step.cell];
    const value = 'value' in step ? evaluate(step.value, cpu) : 0;
    if (step.kind === 'write' && isBuffered) return cpu.buffer.push([step.cell, value]) > 0;
    if (step.kind === 'notify') for (const other of cpus) if (other.asleep === step.cell) wake(other, 0);
    if (step.kind === 'wait') Object.assign(cpu, seen === 0 ? { asleep: step.cell, at: cpu.at - 1 } : { b: 1 });
    else if ('to' in step) cpu[step.to] = seen;
    if ('value' in step && (step.kind !== 'compareExchange' || seen === Number(step.expected)))
      memory[step.cell] = step.kind === 'xor' ? seen ^ value : value;
    return step.kind === 'read' || step.kind === 'load' || cpu.buffer.length === 0;
  }

  function movesOf(state: State, index: number): State[] {
    const [flushed, moved] = [copyOf(state), copyOf(state)];
    const [oldest, cpu] = [flushed.cpus[index].buffer.shift(), moved.cpus[index]];
    if (oldest) flushed.memory[oldest[0]] = oldest[1];
    const moves = cpu.at < codes[index].length && execute(moved, index);
    while (moves && cpu.at < codes[index].length && !('cell' in codes[index][cpu.at])) execute(moved, index);
    if (cpu.at === codes[index].length) cpu.k = 0;
    return [...(oldest ? [flushed] : []), ...(moves ? [moved] : [])];
  }

  return exhaust<State>(
    {
      cpus: routines.map(() => ({ at: 0, a: 0, b: 0, k: 0, buffer: [], asleep: undefined })),
      memory: new Array<number>(CELLS).fill(0),
    },
    (state) => routines.flatMap((_, index) => movesOf(state, index)),
    ({ cpus, memory }) =>
      cpus.every(({ at, buffer }, index) => at === codes[index].length && buffer.length === 0)
        ? [...cpus.map(({ a, b }) => 4 * a + b), memory[0]].join(', ')
        : undefined,
  );
}
