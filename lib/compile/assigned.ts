import { InputError } from '../errors';
import type { Block, Local, Routine, Statement } from '../program/program';
import { targetsOf, usesOf } from '../program/walk';

/** The locals assigned on every path to a point, or undefined where no path leads. */
type Assigned = Set<number> | undefined;

const meet = (a: Assigned, b: Assigned): Assigned => (a && b ? new Set([...a].filter((id) => b.has(id))) : (a ?? b));

/** Each read of a local that some path reaches before any assignment to it. */
export function unassignedUses(body: Block): (readonly [Local, Statement])[] {
  const found: (readonly [Local, Statement])[] = [];
  const atExit = new Map<number, Assigned>();

  function flow(block: Block, entry: Set<number>): Assigned {
    let assigned: Assigned = new Set(entry);
    for (const statement of block) {
      if (!assigned) break;
      const known: Set<number> = assigned;
      for (const local of usesOf(statement)) if (!known.has(local.id)) found.push([local, statement]);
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
  return found;
}

/** Refuses a routine that has such a read, since C++ could see anything there. */
export function checkAssigned({ locals, body }: Routine): void {
  for (const [{ id }, { at }] of unassignedUses(body))
    throw new InputError(`\`${locals[id]}\` may have no value here.`, 'Give it one on every path.', at);
}
