// A machine that tries every interleaving of a program, with or without x86's store buffers. It knows nothing of
// spin loops: a hang is a state from which no end can be reached.
import type { Value } from '../../dist/define/scalars.js';
import { flatten } from '../../dist/subjects/litmus/interpreter/flatten.js';
import { evaluate, updatedValue } from '../../dist/program/evaluate.js';
import type { Expression, Program } from '../../dist/program/program.js';

interface Cpu {
  at: number;
  locals: Value[];
  buffer: [cell: string, value: Value][];
}

interface State {
  cpus: Cpu[];
  memory: Record<string, Value>;
  results: Value[];
  faulted?: boolean;
}

export interface Behaviour {
  readonly outcomes: string[];
  readonly hangs: boolean;
  readonly faults: boolean;
}

/** Visits every state once. `endOf` gives the outcome of a final state, or null for a fault. */
export function exhaust<S>(
  start: S,
  next: (state: S) => S[],
  endOf: (state: S) => string | null | undefined,
): Behaviour {
  const ids = new Map([[JSON.stringify(start), 0]]);
  const [states, sources, ends] = [[start], [[]] as number[][], new Map<number, string | null>()];
  for (const [id, state] of states.entries()) {
    const end = endOf(state);
    if (end !== undefined) ends.set(id, end);
    for (const successor of end === undefined ? next(state) : []) {
      const key = JSON.stringify(successor);
      if (!ids.has(key)) ids.set(key, states.push(successor) - 1);
      (sources[ids.get(key)!] ??= []).push(id);
    }
  }
  const canEnd = new Set(ends.keys());
  for (const id of canEnd) for (const source of sources[id]) canEnd.add(source);
  return {
    outcomes: [...new Set(ends.values())].filter((end) => end !== null).sort(),
    hangs: canEnd.size < states.length,
    faults: [...ends.values()].includes(null),
  };
}

export function interleave(program: Program, buffered: boolean): Behaviour {
  const routines = [...program.actors, program.arbiter ?? { locals: [], body: [] }];
  const codes = routines.map(flatten);
  const isDone = ({ at, buffer }: Cpu, index: number) => at === codes[index].length && buffer.length === 0;
  const copyOf = ({ cpus, memory, results }: State, index: number): State => ({
    cpus: cpus.with(index, { at: cpus[index].at, locals: [...cpus[index].locals], buffer: [...cpus[index].buffer] }),
    memory: { ...memory },
    results: [...results],
  });

  /** Takes one instruction, in place. Returns false if it must wait for its buffer. */
  function execute(state: State, index: number, fails: boolean): boolean {
    const cpu = state.cpus[index];
    const step = codes[index][cpu.at++];
    const valueOf = (expression: Expression) => evaluate(expression, cpu.locals);
    if (step.kind === 'jump' || (step.kind === 'branch' && !valueOf(step.condition))) cpu.at = step.to;
    if (step.kind === 'assign') cpu.locals[step.target.id] = valueOf(step.value);
    if (step.kind === 'check' && !valueOf(step.condition)) state.faulted = true;
    if (step.kind === 'readResult') cpu.locals[step.target.id] = state.results[step.field];
    if (step.kind === 'writeResult') state.results[step.field] = valueOf(step.value);
    if (step.kind === 'fence') return step.order !== 'seq_cst' || cpu.buffer.length === 0;
    if (!('address' in step)) return true;

    const cell = `${step.address.location} ${valueOf(step.address.index)}`;
    const seen = cpu.buffer.findLast(([other]) => other === cell)?.[1] ?? state.memory[cell];
    if (step.kind !== 'store') cpu.locals[step.target.id] = seen;
    if (step.kind === 'load') return true;
    if (step.kind === 'store' && buffered && step.order !== 'seq_cst')
      return cpu.buffer.push([cell, valueOf(step.value)]) > 0;
    if (step.kind === 'store') state.memory[cell] = valueOf(step.value);
    if (step.kind === 'update') state.memory[cell] = updatedValue(step.operation, 'i32', seen, valueOf(step.value));
    if (step.kind === 'compareExchange' && (cpu.locals[step.stored.id] = !fails && seen === valueOf(step.expected)))
      state.memory[cell] = valueOf(step.value);
    return cpu.buffer.length === 0;
  }

  /** Runs on through what no other CPU can see, up to an access, a fence or the head of a loop. */
  function settle(state: State, index: number): State {
    const cpu = state.cpus[index];
    const isLocal = (step = codes[index][cpu.at]) => step && !('order' in step) && step.kind !== 'head';
    while (!state.faulted && isLocal()) execute(state, index, false);
    if (cpu.at === codes[index].length) cpu.locals = [];
    return state;
  }

  function movesOf(state: State, index: number): State[] {
    const { at, buffer } = state.cpus[index];
    const step = codes[index][at];
    const moves: State[] = [];
    if (buffer.length > 0) {
      const flushed = copyOf(state, index);
      const [cell, value] = flushed.cpus[index].buffer.shift()!;
      flushed.memory[cell] = value;
      moves.push(flushed);
    }
    // A loop that stores would fill its buffer for ever.
    if (!step || buffer.length >= 4) return moves;
    for (const fails of step.kind === 'compareExchange' && step.weak ? [false, true] : [false]) {
      const moved = copyOf(state, index);
      if (execute(moved, index, fails)) moves.push(settle(moved, index));
    }
    return moves;
  }

  const cells = program.locations.flatMap(({ length = 1, initial, initials }, location) =>
    Array.from({ length }, (_, index) => [`${location} ${index}`, initials?.[index] ?? initial]),
  );
  const actors = [...program.actors.keys()];
  return exhaust<State>(
    { cpus: routines.map(() => ({ at: 0, locals: [], buffer: [] })), memory: Object.fromEntries(cells), results: [] },
    (state) =>
      (actors.every((index) => isDone(state.cpus[index], index)) ? [actors.length] : actors).flatMap((index) =>
        movesOf(state, index),
      ),
    (state) => (state.faulted ? null : state.cpus.every(isDone) ? state.results.join(', ') : undefined),
  );
}
