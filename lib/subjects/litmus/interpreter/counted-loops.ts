// Loops that plainly end: each turn moves a counter by a constant towards a limit that stays put.
import type { Expression, Statement, StatementOf } from '../../../program/program';
import { localsIn, statementsIn, targetsOf } from '../../../program/walk';

/** A value that is some local's at the top of the turn, plus a constant. */
interface Offset {
  readonly id: number;
  readonly by: number;
}

export function isCounted({ body, label }: StatementOf<'loop' | 'block'>): boolean {
  const all = statementsIn(body);
  if (all.some(({ kind }) => kind === 'continue')) return false;
  const assignments = all.flatMap(targetsOf).map(({ id }) => id);
  const offsets = new Map<number, Offset | undefined>();

  function offsetOf(value: Expression): Offset | undefined {
    if (value.op === 'local') return offsets.has(value.id) ? offsets.get(value.id) : { id: value.id, by: 0 };
    if ((value.op !== '+' && value.op !== '-') || value.args[1].op !== 'const') return undefined;
    const [base, amount] = [offsetOf(value.args[0]), Number(value.args[1].value)];
    return base && { id: base.id, by: base.by + (value.op === '+' ? amount : -amount) };
  }

  /** The counters, each with the direction in which it must move for `condition` to become `wanted`. */
  function waysTo(condition: Expression, wanted: boolean): Offset[] {
    if (condition.op === '!' || condition.op === 'Boolean')
      return waysTo(condition.args[0], wanted === (condition.op === 'Boolean'));
    if (condition.op === '<' || condition.op === '<=' || condition.op === '>' || condition.op === '>=') {
      const rising = condition.op.startsWith('>') === wanted ? 1 : -1;
      return condition.args.flatMap((side, at) => {
        const isFixed = localsIn(condition.args[1 - at]).every(({ id }) => !assignments.includes(id));
        const counter = isFixed && offsetOf(side);
        return counter ? { id: counter.id, by: at === 0 ? rising : -rising } : [];
      });
    }
    // As in `while (left--)`.
    const counter = !wanted && offsetOf(condition);
    return counter ? [{ id: counter.id, by: -1 }] : [];
  }

  const leaves = (statement: Statement) => statement.kind === 'break' && statement.label === label;
  const exits: Offset[] = [];
  for (const statement of body) {
    if (statement.kind === 'if' && statement.then.some(leaves)) exits.push(...waysTo(statement.condition, true));
    const offset = statement.kind === 'assign' ? offsetOf(statement.value) : undefined;
    for (const { id } of statementsIn([statement]).flatMap(targetsOf)) offsets.set(id, offset);
  }
  return exits.some(({ id, by }) => offsets.get(id)?.id === id && Math.sign(offsets.get(id)!.by) === by);
}
