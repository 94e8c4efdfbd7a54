import { acquires, releases } from '../define/orders';
import { acyclic, atomicity, irreflexive, type Axiom, type Judgement, type Model } from './axioms';
import type { Execution } from './execution';
import { seq, union, type Relation } from './relation';

/**
 * RC11 (Lahav, Vafeiadis, Kang, Hur and Dreyer, PLDI 2017, section 3), open in the two places where C++20 differs:
 * how a release sequence starts, and what rules out values from thin air.
 */
export function judgeC11(e: Execution, releaseHead: Relation, noThinAir: Axiom): Judgement {
  const { po, rf, co, fr, rmw, sameCell, F } = e;
  const atomic = e.where(({ order }) => order !== 'plain');
  const release = e.where(({ kind, order }) => kind !== 'read' && releases(order));
  const acquire = e.where(({ kind, order }) => kind !== 'write' && acquires(order));
  const SC = e.where(({ order }) => order === 'seq_cst');
  const scFence = SC.and(F);

  const rs = seq(releaseHead, atomic, seq(rf, rmw).star());
  const sw = seq(release, seq(F, po).optional(), rs, rf, atomic, seq(po, F).optional(), acquire);
  const hb = union(po, sw).plus();
  const eco = union(rf, co, fr).plus();

  function psc(): Relation {
    const poApart = po.minus(sameCell);
    const scb = union(po, seq(poApart, hb, poApart), hb.and(sameCell), co, fr);
    const pscBase = seq(union(SC, seq(scFence, hb)), scb, union(SC, seq(hb, scFence)));
    const pscFence = seq(scFence, union(hb, seq(hb, eco, hb)), scFence);
    return union(pscBase, pscFence);
  }

  return {
    races: () => e.races(hb),
    axioms: {
      coherence: irreflexive(['hb', hb], ['eco', eco.optional()]),
      atomicity: atomicity(e),
      'read-modify-write coherence': irreflexive(['rmw', rmw], ['eco', eco]),
      'seq_cst order': acyclic({ psc: SC.isEmpty() ? SC : psc() }),
      'no thin air': noThinAir,
    },
  };
}

export const rc11: Model = {
  rules: { synchronises: 'orders', laterStoresRelease: true, races: true, seqCstOrder: true },
  judge: (e) => judgeC11(e, seq(e.W, e.poLoc.optional(), e.W), acyclic({ po: e.po, rf: e.rf })),
};
