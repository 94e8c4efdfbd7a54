// Random scripts of accesses of mixed sizes, waits and notifies, and a machine of bytes that tries every order of them.
import type { Random } from '../../dist/random.js';
import { exhaust, type Behaviour } from './interleavings';

interface Operation {
  readonly kind: 'load' | 'store' | 'add' | 'wait' | 'notify';
  readonly address: number;
  readonly size: number;
  readonly value: number;
  readonly atomic: boolean;
  /** It is left out if the last value that its actor saw was zero. */
  readonly guarded: boolean;
}

export type Script = readonly Operation[];

export const BYTES = 8;
export const wrapped = (value: number, size: number) => value % 256 ** size;

export function generateScripts(random: Random, mayWait = true): Script[] {
  const waits = mayWait && random.chance(0.5);
  const operation = (): Operation => {
    const kind = random.pick(
      waits
        ? (['load', 'store', 'add', 'wait', 'wait', 'notify', 'notify'] as const)
        : (['load', 'load', 'store', 'store', 'add'] as const),
    );
    const size = kind === 'wait' || kind === 'notify' ? 4 : random.pick([1, 2, 4]);
    const address =
      (waits && random.chance(0.8) ? 0 : 4 * random.below(2)) + size * random.below(Math.min(2, 4 / size));
    const value =
      kind === 'wait' ? 0 : kind === 'notify' ? 1 + random.below(2) : wrapped(0x01010101 * (1 + random.below(2)), size);
    return { kind, address, size, value, atomic: kind === 'add' || random.chance(0.2), guarded: random.chance(0.15) };
  };
  const actors = 2 + random.below(2);
  return Array.from({ length: actors }, () => Array.from({ length: 1 + random.below(6 - actors) }, operation));
}

interface State {
  readonly cpus: { at: number; seen: (number | string)[]; buffer: Operation[] }[];
  readonly memory: number[];
  sleepers: [cpu: number, address: number][];
}

function put(memory: number[], { address, size, value }: Operation): void {
  for (let at = 0; at < size; at++) memory[address + at] = Math.floor(value / 256 ** at) % 256;
}

function execute(state: State, index: number, operation: Operation, buffered: boolean): boolean {
  const { kind, address, size, value, atomic, guarded } = operation;
  const cpu = state.cpus[index];
  cpu.at++;
  if (guarded && !cpu.seen.at(-1)) return true;
  if (kind === 'store' && buffered && !atomic) return cpu.buffer.push(operation) > 0;
  const view = [...state.memory];
  for (const pending of cpu.buffer) put(view, pending);
  const old = view.slice(address, address + size).reduceRight((sum, byte) => 256 * sum + byte, 0);
  if (kind === 'load' || kind === 'add') cpu.seen.push(old);
  if (kind === 'store' || kind === 'add')
    put(state.memory, { ...operation, value: value + (kind === 'add' ? old : 0) });
  if (kind === 'wait') cpu.seen.push(old === value ? 'ok' : 'not-equal');
  if (kind === 'wait' && old === value) state.sleepers.push([index, address]);
  if (kind === 'notify') {
    const woken = state.sleepers.filter((sleeper) => sleeper[1] === address).slice(0, value);
    state.sleepers = state.sleepers.filter((sleeper) => !woken.includes(sleeper));
    cpu.seen.push(woken.length);
  }
  return kind === 'load' || cpu.buffer.length === 0;
}

export function interleaved(scripts: readonly Script[], buffered: boolean): Behaviour {
  const movesOf = (state: State, index: number): State[] => {
    const [flushed, moved] = [0, 1].map(() => JSON.parse(JSON.stringify(state)) as State);
    const [oldest, operation] = [flushed.cpus[index].buffer.shift(), scripts[index][state.cpus[index].at]];
    if (oldest) put(flushed.memory, oldest);
    const moves =
      operation && !state.sleepers.some(([cpu]) => cpu === index) && execute(moved, index, operation, buffered);
    return [...(oldest ? [flushed] : []), ...(moves ? [moved] : [])];
  };
  return exhaust<State>(
    {
      cpus: scripts.map(() => ({ at: 0, seen: [], buffer: [] })),
      memory: new Array<number>(BYTES).fill(0),
      sleepers: [],
    },
    (state) => scripts.flatMap((_, index) => movesOf(state, index)),
    ({ cpus, sleepers }) =>
      sleepers.length === 0 && cpus.every(({ at }, index) => at === scripts[index].length)
        ? cpus.map(({ seen }) => seen.join()).join('|')
        : undefined,
  );
}

function actorOf(script: Script, actor: number): string {
  const statements = script.map(({ kind, address, size, value, atomic, guarded }) => {
    const [view, index] = [
      `new ${kind === 'wait' || kind === 'notify' ? 'Int' : 'Uint'}${8 * size}Array(buffer)`,
      address / size,
    ];
    const call = `Atomics.${kind}(${view}, ${index}, ${value})`;
    const plain = kind === 'store' ? `${view}[${index}] = ${value}` : `${view}[${index}]`;
    const access = !atomic && (kind === 'load' || kind === 'store') ? plain : call;
    return `${guarded ? 'if (seen.at(-1)) ' : ''}${kind === 'store' ? access : `seen.push(${access})`};`;
  });
  return `(buffer, r) => { const seen = []; ${statements.join(' ')} r.seen${actor} = seen.join(); }`;
}

/** The source of stress() tests that are named by their numbers. */
export function sourceOfScripts(programs: readonly Script[][]): string {
  const tests = programs.map(
    (
      scripts,
      number,
    ) => `stress({ name: '${number}', state: () => new SharedArrayBuffer(8), outcomes: [{ expect: 'acceptable' }],
      result: { ${scripts.map((_, actor) => `seen${actor}: string()`).join()} }, actors: [${scripts.map(actorOf).join()}] })`,
  );
  return `export const tests = [${tests.join(',\n')}];`;
}
