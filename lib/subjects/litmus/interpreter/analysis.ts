// What must be known of a routine in advance, to tell that a loop has come round to where it was.
import type { Local, Routine } from '../../../program/program';
import { isHint, localsIn, targetsOf, usesOf } from '../../../program/walk';
import { isCounted } from './counted-loops';
import { flatten, isStatement, type FlatInstruction } from './flatten';

export interface Analysis {
  readonly code: readonly FlatInstruction[];
  readonly locals: number;
  /** By position: whether it can affect memory, a result or whether the routine ends. Back-off cannot. */
  readonly matters: readonly boolean[];
  /** For the head of each loop, the locals that can still affect what matters. */
  readonly live: ReadonlyMap<number, readonly number[]>;
  /** Stores that each turn of a retry loop makes afresh before it does anything else, with that loop's head. */
  readonly redone: ReadonlyMap<number, number>;
  /** The locals from which an address or a stored value may be computed. */
  readonly reachMemory: ReadonlySet<number>;
}

const idsOf = (locals: readonly Local[]) => locals.map(({ id }) => id);
const readBy = (step: FlatInstruction) =>
  idsOf(isStatement(step) ? usesOf(step) : step.kind === 'branch' ? localsIn(step.condition) : []);
const setBy = (step: FlatInstruction) => idsOf(isStatement(step) ? targetsOf(step) : []);

function successorsOf(step: FlatInstruction, at: number): number[] {
  if (step.kind === 'jump') return [step.to];
  return step.kind === 'branch' ? [at + 1, step.to] : [at + 1];
}

function whatMatters(code: readonly FlatInstruction[]): boolean[] {
  const matters = code.map((step) =>
    step.kind === 'head' ? !isCounted(step.loop) : isStatement(step) && step.kind !== 'assign' && !isHint(step),
  );
  const needed = new Set(code.flatMap((step, at) => (matters[at] ? readBy(step) : [])));

  /** Whether a branch decides which of the instructions that matter comes next. */
  function decides(branch: number): boolean {
    const reached = new Set([branch]);
    let destinations = 0;
    for (const at of reached) {
      if (at === code.length || matters[at]) destinations++;
      else for (const next of successorsOf(code[at], at)) reached.add(next);
    }
    return destinations > 1;
  }

  function mark(test: (step: FlatInstruction, at: number) => boolean): boolean {
    let changed = false;
    for (let at = code.length - 1; at >= 0; at--) {
      if (matters[at] || !test(code[at], at)) continue;
      changed = matters[at] = true;
      for (const id of readBy(code[at])) needed.add(id);
    }
    return changed;
  }

  const isNeeded = (step: FlatInstruction, at: number) =>
    step.kind === 'head' ? matters.slice(at, step.end).includes(true) : setBy(step).some((id) => needed.has(id));
  // Branches go last, so that none is blamed for a choice that a later one makes.
  while (mark(isNeeded) || mark((step, at) => step.kind === 'branch' && decides(at)));
  return matters;
}

/** For each position that is wanted, the locals that can still affect what matters. */
export function liveLocals(
  code: readonly FlatInstruction[],
  matters: readonly boolean[],
  isWanted: (step: FlatInstruction) => boolean,
): Map<number, number[]> {
  const bits = (ids: readonly number[]) => ids.reduce((set, id) => set | (1n << BigInt(id)), 0n);
  const uses = code.map((step, at) => (matters[at] ? bits(readBy(step)) : 0n));
  const targets = code.map((step) => bits(setBy(step)));
  const live = new Array<bigint>(code.length + 1).fill(0n);
  for (let changed = true; changed;) {
    changed = false;
    for (let at = code.length - 1; at >= 0; at--) {
      const after = successorsOf(code[at], at).reduce((set, next) => set | live[next], 0n);
      // A counter that only feeds itself is not live, so it does not hide that a loop is spinning.
      const before = code[at].kind === 'assign' && !(after & targets[at]) ? after : (after & ~targets[at]) | uses[at];
      changed ||= before !== live[at];
      live[at] = before;
    }
  }
  const idsIn = (set: bigint) => [...set.toString(2)].reverse().flatMap((bit, id) => (bit === '1' ? [id] : []));
  return new Map(code.flatMap((step, at) => (isWanted(step) ? [[at, idsIn(live[at])]] : [])));
}

function redoneStores(code: readonly FlatInstruction[]): Map<number, number> {
  const redone = new Map<number, number>();
  code.forEach((head, start) => {
    if (head.kind !== 'head' || isCounted(head.loop)) return;
    const varying = new Set(code.slice(start, head.end).flatMap(setBy));
    const loaded = new Set<number>();
    for (let at = start + 1; at < head.end; at++) {
      const step = code[at];
      if (step.kind === 'store') {
        const { location, index, size } = step.address;
        const isLoaded = size ? loaded.size > 0 : loaded.has(location);
        if (step.stored || isLoaded || localsIn(index).some(({ id }) => varying.has(id))) return;
        redone.set(at, start);
      } else if (step.kind === 'load') {
        loaded.add(step.address.location);
        varying.add(step.target.id);
      } else if (step.kind === 'assign') {
        if (readBy(step).some((id) => varying.has(id))) varying.add(step.target.id);
        else varying.delete(step.target.id);
      } else if (step.kind !== 'check' && !(isStatement(step) && isHint(step))) {
        return;
      }
    }
  });
  return redone;
}

function localsReachingMemory(code: readonly FlatInstruction[]): Set<number> {
  const reaching = new Set(code.flatMap((step) => ('address' in step ? readBy(step) : [])));
  for (const id of reaching)
    for (const step of code)
      if (step.kind === 'assign' && step.target.id === id) for (const source of readBy(step)) reaching.add(source);
  return reaching;
}

const analyses = new WeakMap<Routine, Analysis>();

export function analyse(routine: Routine): Analysis {
  let analysis = analyses.get(routine);
  if (analysis) return analysis;
  const code = flatten(routine);
  const loops = code.some(({ kind }) => kind === 'head');
  const matters = loops ? whatMatters(code) : code.map(() => true);
  analysis = {
    code,
    locals: routine.locals.length,
    matters,
    live: loops ? liveLocals(code, matters, ({ kind }) => kind === 'head') : new Map(),
    redone: redoneStores(code),
    reachMemory: code.some(({ kind }) => kind === 'compareExchange') ? localsReachingMemory(code) : new Set(),
  };
  analyses.set(routine, analysis);
  return analysis;
}
