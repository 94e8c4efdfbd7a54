// Whether a loop ends whatever it reads. If it does, what comes after it does not depend on what it reads.
import { remember } from '../../../collections';
import type { Value } from '../../../define/scalars';
import { evaluate } from '../../../program/evaluate';
import type { Expression } from '../../../program/program';
import { localsIn, targetsOf } from '../../../program/walk';
import { isCounted } from './counted-loops';
import { isStatement, type FlatInstruction, type LoopHead } from './flatten';

/** A loop that is still going after this many instructions is taken to be one that may not end. */
const MOST_STEPS = 20_000;

/** Undefined stands for any value. */
type Known = readonly (Value | undefined)[];

function valueOf(expression: Expression, known: Known): Value | undefined {
  if (localsIn(expression).some(({ id }) => known[id] === undefined)) return undefined;
  try {
    return evaluate(expression, known as Value[]);
  } catch {
    return undefined;
  }
}

/** Follows every way through the loop whose head is at `start`, from `position` on. */
function follow(
  code: readonly FlatInstruction[],
  start: number,
  position: number,
  known: Known,
  used: readonly number[],
): boolean {
  const { end } = code[start] as LoopHead;
  // Breadth first, a turn at a time. The turns run out unless some state comes round again and again.
  let [turn, steps] = [new Map([['', [position, known] as const]]), 0];
  for (const turns = new Set<string>(); turn.size > 0;) {
    const [states, next] = [turn, new Map<string, readonly [number, Known]>()];
    for (const [at, values] of states.values()) {
      if (++steps > MOST_STEPS) return false;
      const step = code[at];
      const after = isStatement(step) ? [...values] : values;
      if (isStatement(step))
        for (const { id } of targetsOf(step))
          (after as unknown[])[id] = step.kind === 'assign' ? valueOf(step.value, values) : undefined;
      const condition = step.kind === 'branch' ? valueOf(step.condition, values) : true;
      const targets =
        step.kind === 'jump'
          ? [step.to]
          : step.kind !== 'branch' || condition
            ? [at + 1]
            : condition === undefined
              ? [at + 1, step.to]
              : [step.to];
      for (const to of targets.filter((each) => each >= start && each < end))
        (to <= at ? next : states).set(`${to} ${used.map((id) => after[id]).join()}`, [to, after]);
    }
    const key = [...next.keys()].join(';');
    if (turns.has(key)) return false;
    turns.add(key);
    turn = next;
  }
  return true;
}

/** For each loop: the locals that decide its branches, and the answers so far. A counted loop needs neither. */
const loops = new WeakMap<LoopHead, { used: number[]; answers: Map<string, boolean> } | undefined>();

function localsDeciding(body: readonly FlatInstruction[]): number[] {
  const used = new Set(
    body.flatMap((step) => (step.kind === 'branch' ? localsIn(step.condition) : [])).map(({ id }) => id),
  );
  for (const id of used)
    for (const step of body)
      if (step.kind === 'assign' && step.target.id === id)
        for (const source of localsIn(step.value)) used.add(source.id);
  return [...used];
}

export function surelyEnds(code: readonly FlatInstruction[], start: number, position: number, known: Known): boolean {
  const head = code[start] as LoopHead;
  const loop = remember(loops, head, () =>
    isCounted(head.loop) ? undefined : { used: localsDeciding(code.slice(start, head.end)), answers: new Map() },
  );
  return (
    !loop ||
    remember(loop.answers, `${position} ${loop.used.map((id) => known[id]).join()}`, () =>
      follow(code, start, position, known, loop.used),
    )
  );
}
