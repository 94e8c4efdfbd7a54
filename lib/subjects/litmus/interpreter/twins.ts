// Which actors of a program have the same code.
import { groupBy, range } from '../../../collections';
import { canonicalJson } from '../../../compile/test';
import { withoutUnsetResults } from '../../../program/fields';
import type { AccessStatement, Program, Routine } from '../../../program/program';
import { accessesOf, rewrite } from '../../../program/walk';
import type { Twins } from '../../../search/graph/actor';
import type { Layout } from './layout';

export function twinsIn({ actors, results, assembly }: Program, layout: Layout): Twins[] {
  const accesses = actors.map(accessesOf);
  if (assembly || accesses.flat().some(({ address }) => address.size !== undefined)) return [];
  // Each actor has a hidden field of its own for its assertions.
  const codeOf = (actor: Routine) =>
    canonicalJson(
      rewrite(withoutUnsetResults(actor, results), (each) =>
        each.kind === 'writeResult' && results[each.field].assertions ? { ...each, field: -1 } : each,
      ),
    );
  const keepsOneOrder = ({ kind, order, trait }: AccessStatement) => kind !== 'store' && order !== 'plain' && !trait;
  const ranks = ({ kind, address: { location, index } }: AccessStatement) =>
    kind !== 'load' &&
    index.op === 'const' &&
    accesses.flat().every((other) => other.address.location !== location || keepsOneOrder(other));
  return [...groupBy(range(actors.length), (actor) => codeOf(actors[actor])).values()].flatMap((group) => {
    const address = group.length > 1 ? accesses[group[0]].find(ranks)?.address : undefined;
    if (address?.index.op !== 'const') return [];
    const { location, index } = address;
    return {
      actors: group,
      cell: { address: layout.addressOf(location, Number(index.value)), size: layout.sizeOf(location) },
    };
  });
}
