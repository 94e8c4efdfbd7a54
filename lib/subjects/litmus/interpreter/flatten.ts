// A routine as a list of instructions with jumps.
import type { Leaf } from '../../../program/print';
import type { Block, Expression, Routine, StatementOf } from '../../../program/program';
import { targetsOf } from '../../../program/walk';

export interface ConditionalJump {
  readonly kind: 'branch';
  readonly condition: Expression;
  readonly selects?: boolean;
  /** Where to go when the condition is false. */
  to: number;
  /** The condition decides whether the instructions before this position happen. */
  scopeEnd: number;
  /** The heads of the loops that it can leave. Unless they end anyway, it decides whether anything later happens. */
  leaves: number[];
  /** The locals whose values it thereby decides. */
  decides: number[];
}

export interface LoopHead {
  readonly kind: 'head';
  readonly loop: StatementOf<'loop' | 'block'>;
  /** The position just past the loop. */
  end: number;
}

interface Jump {
  readonly kind: 'jump';
  to: number;
}

/** `enter` stands just before a loop's head, and only the first iteration passes it. */
export type FlatInstruction =
  Leaf | StatementOf<'assign'> | ConditionalJump | LoopHead | Jump | { readonly kind: 'enter' };

export const isStatement = (step: FlatInstruction): step is Leaf | StatementOf<'assign'> =>
  !['branch', 'head', 'jump', 'enter'].includes(step.kind);

export function flatten({ body }: Routine): FlatInstruction[] {
  const steps: FlatInstruction[] = [];
  const labels = new Map<number, { start: number; end: number; loop: boolean }>();
  const jumps: { jump: Jump; at: number; label: number; repeat: boolean }[] = [];

  function add(block: Block): void {
    for (const statement of block) {
      switch (statement.kind) {
        case 'if': {
          const { condition, selects } = statement;
          const branch: ConditionalJump = {
            kind: 'branch',
            condition,
            selects,
            to: 0,
            scopeEnd: 0,
            leaves: [],
            decides: [],
          };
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
          const head: LoopHead = { kind: 'head', loop: statement, end: 0 };
          const start = loop ? steps.push({ kind: 'enter' }, head) - 1 : steps.length;
          add(statement.body);
          if (loop) head.end = steps.push({ kind: 'jump', to: start });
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
    [step.scopeEnd, step.leaves] = [end, left.map(({ start }) => start)];
    step.decides = steps
      .slice(from, end)
      .flatMap((inner) => (isStatement(inner) ? targetsOf(inner).map(({ id }) => id) : []));
  });
  return steps;
}
