// `try…finally`: each way out of the block gets a copy of the finalizer.
import type { Node } from 'acorn';
import type { Block } from '../../program/program';
import { rewrite, statementsIn } from '../../program/walk';
import type { Context } from './context';

/** The labels outside the block to which it jumps. A failed assertion is such a jump. */
function exitsOf(block: Block): number[] {
  const statements = statementsIn(block);
  const inside = new Set(statements.flatMap((statement) => ('body' in statement ? [statement.label] : [])));
  const targets = statements.flatMap((statement) => (statement.kind === 'break' ? [statement.label] : []));
  return [...new Set(targets)].filter((label) => !inside.has(label));
}

export function lowerFinally(
  context: Context,
  finalizer: Node,
  lowerBlock: () => void,
  lowerFinalizer: () => void,
): void {
  const { code } = context;
  const finalize = () => {
    const jumps = context.jumps.length;
    const statements = code.nested(lowerFinalizer);
    if (context.jumps.slice(jumps).some((target) => target !== undefined))
      context.refuse(
        finalizer,
        'A jump out of `finally` cannot be used inside a litmus() actor.',
        'Move it after the block.',
      );
    return statements;
  };
  const block = code.nested(lowerBlock);
  const detours = new Map(exitsOf(block).map((exit) => [exit, code.label()]));
  const goesOn = block.at(-1)?.kind !== 'break';
  let body = rewrite(block, (statement) =>
    statement.kind === 'break' && detours.has(statement.label)
      ? { ...statement, label: detours.get(statement.label)! }
      : statement,
  );
  if (detours.size === 0) return void code.statements.push(...body, ...finalize());

  const done = code.label();
  context.branches++;
  if (goesOn) body = [...body, ...finalize(), { kind: 'break', label: done, at: code.at }];
  for (const [exit, label] of detours)
    body = [{ kind: 'block', label, body, at: code.at }, ...finalize(), { kind: 'break', label: exit, at: code.at }];
  context.branches--;
  if (goesOn) code.emit({ kind: 'block', label: done, body });
  else code.statements.push(...body);
}
