// A routine as a list of steps with jumps, and what the search needs to know of it in advance.
import type { Leaf } from '../program/print';
import type { Block, Expression, Routine, StatementOf } from '../program/program';
import { localsIn, targetsOf, usesOf } from '../program/walk';

export interface Branch {
  readonly kind: 'branch';
  readonly condition: Expression;
  /** Where to go when the condition is false. */
  to: number;
  /** The condition decides whether the steps before this position happen. */
  scopeEnd: number;
  /** The locals whose values it thereby decides. */
  decides: number[];
}

export interface LoopHead {
  readonly kind: 'head';
  /** The locals that can still affect what the routine does. */
  live: number[];
}

interface Jump {
  readonly kind: 'jump';
  to: number;
}

/** `enter` stands just before a loop's head, and only the first iteration passes it. */
export type Step = Leaf | StatementOf<'assign'> | Branch | LoopHead | Jump | { readonly kind: 'enter' };

export interface FlatRoutine {
  readonly steps: readonly Step[];
  readonly locals: number;
  /** For each location that it writes, the last position from which such a write can be reached. */
  readonly lastWrite: ReadonlyMap<number, number>;
}

const isStatement = (step: Step): step is Leaf | StatementOf<'assign'> =>
  !['branch', 'head', 'jump', 'enter'].includes(step.kind);

function markLiveLocals(steps: readonly Step[]): void {
  const bits = (locals: readonly { id: number }[]) => locals.reduce((set, { id }) => set | (1n << BigInt(id)), 0n);
  const uses = steps.map((step) =>
    bits(isStatement(step) ? usesOf(step) : step.kind === 'branch' ? localsIn(step.condition) : []),
  );
  const targets = steps.map((step) => bits(isStatement(step) ? targetsOf(step) : []));
  const live = new Array<bigint>(steps.length + 1).fill(0n);
  for (let changed = true; changed;) {
    changed = false;
    for (let at = steps.length - 1; at >= 0; at--) {
      const step = steps[at];
      const after = ('to' in step ? live[step.to] : 0n) | (step.kind === 'jump' ? 0n : live[at + 1]);
      // A counter that only feeds itself is not live, so it does not hide that a loop is spinning.
      const before = step.kind === 'assign' && !(after & targets[at]) ? after : (after & ~targets[at]) | uses[at];
      changed ||= before !== live[at];
      live[at] = before;
    }
  }
  steps.forEach((step, at) => {
    if (step.kind === 'head')
      step.live = [...live[at].toString(2)].reverse().flatMap((bit, id) => (bit === '1' ? [id] : []));
  });
}

export function flatten({ body, locals }: Routine): FlatRoutine {
  const steps: Step[] = [];
  const labels = new Map<number, { start: number; end: number; loop: boolean }>();
  const jumps: { jump: Jump; at: number; label: number; repeat: boolean }[] = [];

  function add(block: Block): void {
    for (const statement of block) {
      switch (statement.kind) {
        case 'if': {
          const branch: Branch = { kind: 'branch', condition: statement.condition, to: 0, scopeEnd: 0, decides: [] };
          const skip: Jump = { kind: 'jump', to: 0 };
          steps.push(branch);
          add(statement.then);
          branch.to = steps.push(skip);
          add(statement.else);
          branch.scopeEnd = skip.to = steps.length;
          break;
        }
        case 'loop':
        case 'block': {
          const loop = statement.kind === 'loop';
          const start = loop ? steps.push({ kind: 'enter' }, { kind: 'head', live: [] }) - 1 : steps.length;
          add(statement.body);
          if (loop) steps.push({ kind: 'jump', to: start });
          labels.set(statement.label, { start, end: steps.length, loop });
          break;
        }
        case 'break':
        case 'continue': {
          const jump: Jump = { kind: 'jump', to: 0 };
          jumps.push({ jump, at: steps.push(jump) - 1, label: statement.label, repeat: statement.kind === 'continue' });
          break;
        }
        default:
          steps.push(statement);
      }
    }
  }
  add(body);

  for (const { jump, label, repeat } of jumps) jump.to = labels.get(label)![repeat ? 'start' : 'end'];
  const loops = [...labels.values()].filter(({ loop }) => loop);
  const loopsAround = (at: number) => loops.filter(({ start, end }) => start <= at && at < end);

  steps.forEach((step, at) => {
    if (step.kind !== 'branch') return;
    let [from, end] = [at, step.scopeEnd];
    for (const { at: origin, jump } of jumps) if (at < origin && origin < end) end = Math.max(end, jump.to);
    const left = loopsAround(at).filter((loop) => loop.end <= end);
    for (const { start } of left) from = Math.min(from, start);
    // Whether a loop ends decides whether anything after it happens.
    step.scopeEnd = left.length > 0 ? steps.length : end;
    step.decides = steps
      .slice(from, end)
      .flatMap((inner) => (isStatement(inner) ? targetsOf(inner).map(({ id }) => id) : []));
  });
  if (loops.length > 0) markLiveLocals(steps);

  const lastWrite = new Map<number, number>();
  steps.forEach((step, at) => {
    if ('address' in step && step.kind !== 'load')
      lastWrite.set(step.address.location, Math.max(at, ...loopsAround(at).map(({ end }) => end - 1)));
  });
  return { steps, locals: locals.length, lastWrite };
}
