import type { Label } from '../search/graph/actor';
import { Kind, Node } from '../search/graph/event';
import { acyclic, atomicity, coherence, type Model } from './axioms';
import { seq, union } from './relation';

const drains = (kind: string, { order, instruction }: Pick<Label, 'order' | 'instruction'>) =>
  Boolean(instruction?.locked) || (kind !== 'read' && order === 'seq_cst');

function keepsOrder(node: Node): number[] {
  const isDraining = ({ step, label }: Node) => drains(step.kind, label);
  const waitsForStores = node.kind === Kind.write || isDraining(node);
  return [
    node.findEarlier(({ kind }) => kind === Kind.read),
    node.findEarlier((earlier) => isDraining(earlier) || (waitsForStores && earlier.kind === Kind.write)),
  ].flatMap((earlier) => earlier?.index ?? []);
}

/**
 * x86-TSO (Owens, Sarkar and Sewell, 2009): only a store followed by a load may be reordered.
 * Loads and stores are MOV. A seq_cst store, any read-modify-write and a seq_cst fence drain the store buffer.
 */
export const tso: Model = {
  rules: { synchronises: 'reads', keepsOrder },
  judge(e) {
    const { po, R, W } = e;
    const locked = e.where((event) => drains(event.kind, event));
    const drained = seq(po.optional(), locked, po.optional());
    const buffered = seq(W, po, R).minus(drained);
    const ppo = seq(union(R, W), po, union(R, W)).minus(buffered);
    return {
      preserved: ppo,
      axioms: {
        coherence: coherence(e),
        atomicity: atomicity(e),
        order: acyclic({ ppo, rf: e.toWhole(e.across(e.rf)), co: e.toWhole(e.co), fr: e.toWhole(e.fr) }),
      },
    };
  },
};
