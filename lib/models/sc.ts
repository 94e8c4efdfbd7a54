import { Node } from '../search/graph/event';
import { acyclic, atomicity, type Model } from './axioms';

export const everyPair = ({ index }: Node): number[] => (index > 0 ? [index - 1] : []);

/** Sequential consistency (Lamport, 1979): some interleaving of the actors explains every read. */
export const sc: Model = {
  rules: { synchronises: 'reads', keepsOrder: everyPair },
  judge: (e) => ({
    preserved: e.po,
    axioms: {
      atomicity: atomicity(e),
      order: acyclic({ po: e.po, rf: e.toWhole(e.rf), co: e.toWhole(e.co), fr: e.toWhole(e.fr) }),
    },
  }),
};
