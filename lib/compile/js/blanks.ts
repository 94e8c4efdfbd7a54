// Variables that start as `undefined`. Most get a number before any read, and need no room for it; the rest become choices.
import type { Local } from '../../program/program';
import { unassignedUses } from '../assigned';
import type { Context } from './context';
import { nothing, type Meaning, type Variable } from './meanings';

function makeRoom({ facts }: Context, { key, meaning }: Variable): void {
  facts.options.set(key, meaning ? [nothing, meaning] : [nothing]);
}

export function readBlank(context: Context, variable: Variable): Meaning {
  const { meaning } = variable;
  if (!meaning) return context.learn(() => makeRoom(context, variable));
  if (meaning.is === 'value' && !variable.isChoice && !context.facts.areBlanksKnown) {
    // `x === undefined` folds away, so the read needs a statement of its own to be seen.
    const local = meaning.value as Local;
    context.code.assign(local, local);
    context.blanks.set(local.id, variable);
  }
  return meaning;
}

/** Lowers the body again if any was read: with room for `undefined` where needed, and at last without those statements. */
export function settleBlanks(context: Context): void {
  const { blanks, code, facts } = context;
  if (blanks.size === 0) return;
  const unset = unassignedUses(code.statements).flatMap(([{ id }]) => blanks.get(id) ?? []);
  context.learn(() => {
    for (const variable of unset) makeRoom(context, variable);
    facts.areBlanksKnown = unset.length === 0;
  });
}
