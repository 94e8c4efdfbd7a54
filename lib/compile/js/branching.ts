// An expression that has two branches.
import type { Node } from 'acorn';
import type { Expression, Statement } from '../../program/program';
import { copyInto, holderFor } from './choices';
import type { Context } from './context';
import { computed, nothing, type Meaning } from './meanings';
import { numeric, truthOf } from './operators';

/** What the surrounding code wants of an expression. The less it wants, the more mixtures of types are fine. */
export type Use = 'value' | 'truth' | 'effect';

/** Evaluates one of two branches. A condition that params decide costs nothing at run time. */
export function choose(
  context: Context,
  node: Node,
  condition: Expression,
  first: () => Meaning,
  second: () => Meaning,
  use: Use = 'value',
): Meaning {
  const { code } = context;
  if (condition.op === 'const') return condition.value ? first() : second();
  const meanings: Meaning[] = [];
  const branches: Statement[][] = [first, second].map((branch) => context.conditionally(() => meanings.push(branch())));
  const holder =
    use === 'value' && meanings.some(({ is }) => is !== 'value')
      ? holderFor(context, node, meanings, false)
      : undefined;
  if (holder)
    meanings.forEach((meaning, at) =>
      branches[at].push(...code.nested(() => copyInto(context, node, holder, meaning))),
    );
  context.mark(node);
  code.when(condition, branches[0], branches[1]);
  if (holder || use === 'effect') return holder ?? nothing;

  const values = meanings.map((meaning) =>
    use === 'truth' ? computed(truthOf(meaning)) : context.valueOf(node, meaning),
  );
  const mixed = values[0].value.kind !== values[1].value.kind;
  if (mixed && values.some(({ value }) => value.kind === 'bigint')) {
    context.refuse(
      node,
      'This is sometimes a bigint and sometimes not.',
      'Convert one side with BigInt(), Number() or Boolean().',
    );
  }
  const target = code.local(mixed ? 'number' : values[0].value.kind);
  values.forEach(({ value }, at) =>
    branches[at].push({ kind: 'assign', target, value: mixed ? numeric(value) : value, at: code.at }),
  );
  return { is: 'value', value: target, loose: mixed || values.some(({ loose }) => loose) };
}
