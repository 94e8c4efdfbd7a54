// Whether a loop ends whatever it reads. If it does, what comes after it does not depend on what it reads.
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
export function surelyEnds(code: readonly FlatInstruction[], start: number, position: number, known: Known): boolean {
  const { loop, end } = code[start] as LoopHead;
  if (isCounted(loop)) return true;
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
        (to <= at ? next : states).set(`${to} ${after.map(String).join()}`, [to, after]);
    }
    const key = [...next.keys()].join(';');
    if (turns.has(key)) return false;
    turns.add(key);
    turn = next;
  }
  return true;
}
