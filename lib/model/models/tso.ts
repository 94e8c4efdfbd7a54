import { acyclic, atomicity, coherence, type Model } from '../axioms';
import { seq, union } from '../relation';

/**
 * x86-TSO (Owens, Sarkar and Sewell, 2009): only a store followed by a load may be reordered.
 * Loads and stores are MOV. A seq_cst store, any read-modify-write and a seq_cst fence drain the store buffer.
 */
export const tso: Model = {
  level: 'hardware',
  judge(e) {
    const { po, R, W } = e;
    const locked = e.where(
      ({ kind, order, statement }) =>
        statement?.kind === 'update' ||
        statement?.kind === 'compareExchange' ||
        (kind !== 'read' && order === 'seq_cst'),
    );
    const drained = seq(po.optional(), locked, po.optional());
    const buffered = seq(W, po, R).minus(drained);
    const ppo = seq(union(R, W), po, union(R, W)).minus(buffered);
    return {
      preserved: ppo,
      axioms: {
        coherence: coherence(e),
        atomicity: atomicity(e),
        order: acyclic({ ppo, rf: e.across(e.rf), co: e.co, fr: e.fr }),
      },
    };
  },
};
