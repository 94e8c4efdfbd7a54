import { InputError } from '../errors';
import type { Block, Routine } from '../program/program';
import { targetsOf, usesOf } from '../program/walk';

/** The locals assigned on every path to a point, or undefined where no path leads. */
type Assigned = Set<number> | undefined;

const meet = (a: Assigned, b: Assigned): Assigned => (a && b ? new Set([...a].filter((id) => b.has(id))) : (a ?? b));

/** Refuses a routine that could read a local before assigning it: JavaScript would see `undefined`, and C++ anything. */
export function checkAssigned({ locals, body }: Routine): void {
  const atExit = new Map<number, Assigned>();

  function flow(block: Block, entry: Set<number>): Assigned {
    let assigned: Assigned = new Set(entry);
    for (const statement of block) {
      if (!assigned) break;
      const known: Set<number> = assigned;
      const unset = usesOf(statement).find(({ id }) => !known.has(id));
      if (unset)
        throw new InputError(
          `\`${locals[unset.id]}\` may have no value here.`,
          'Give it one on every path.',
          statement.at,
        );
      for (const { id } of targetsOf(statement)) known.add(id);
      if (statement.kind === 'if') {
        assigned = meet(flow(statement.then, known), flow(statement.else, known));
      } else if ('body' in statement) {
        const atEnd = flow(statement.body, known);
        assigned = meet(atExit.get(statement.label), statement.kind === 'block' ? atEnd : undefined);
      } else if ('label' in statement) {
        if (statement.kind === 'break') atExit.set(statement.label, meet(atExit.get(statement.label), known));
        assigned = undefined;
      }
    }
    return assigned;
  }

  flow(body, new Set());
}
