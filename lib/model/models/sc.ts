import { acyclic, atomicity, type Model } from '../axioms';

/** Sequential consistency (Lamport, 1979): some interleaving of the actors explains every read. */
export const sc: Model = {
  level: 'hardware',
  judge: (e) => ({
    preserved: e.po,
    axioms: {
      atomicity: atomicity(e),
      order: acyclic({ po: e.po, rf: e.rf, co: e.co, fr: e.fr }),
    },
  }),
};
