import { mapToJavaScript } from '../program/js-mapping';
import { INITIAL } from '../search/graph/trace';
import { acyclic, irreflexive, orderable, type Model } from './axioms';
import { Relation, seq, union } from './relation';
import { everyPair } from './sc';

/**
 * ECMA-262, "Memory Model", for accesses that do not tear. The axioms carry the specification's names.
 * A compareExchange that fails is a read and no more (AtomicCompareExchangeInSharedBlock).
 */
export const js: Model = {
  rules: {
    synchronises: 'orders',
    races: true,
    incoherentPlain: true,
    keepsOrder: everyPair,
    bufferingUnless: ['happens-before'],
  },
  translate: mapToJavaScript,
  judge(e) {
    const { events, po, rf, sameCell, W } = e;
    const SC = e.where(({ order }) => order === 'seq_cst');
    const sw = seq(SC, rf, SC);
    const initially = Relation.of(
      events.length,
      (a, b) => events[a].thread === INITIAL && events[b].thread !== INITIAL,
    );
    const hb = union(po, sw, initially).plus();

    // In these three cases a seq-cst write V may not stand in memory-order between a write and a read that sees it.
    const excludes = (w: number, v: number, r: number) =>
      sw.has(w, r) || (hb.has(w, r) && ((hb.has(v, r) && SC.has(w, w)) || (hb.has(w, v) && SC.has(r, r))));
    // A read-modify-write is one event of memory-order, for which its read stands.
    const one = (id: number) => events[id].read ?? id;
    const overwrites = seq(hb.and(sameCell), W);
    const rivals = seq(sameCell, W, SC);
    const beforeOrAfter = rf.pairs().flatMap(([w, r]) =>
      events
        .filter(({ id: v }) => v !== w && one(v) !== r && rivals.has(r, v) && excludes(w, v, r))
        .map(
          ({ id: v }) =>
            [
              [one(v), one(w)],
              [r, one(v)],
            ] as const,
        ),
    );

    return {
      races: () => e.races(hb),
      axioms: {
        'happens-before': acyclic({ po, sw }),
        'coherent reads (future)': irreflexive(['rf', rf], ['hb', hb]),
        'coherent reads (overwritten)': irreflexive(['hb', overwrites], ['hb', hb], ['rf⁻¹', rf.inverse()]),
        // Cells that have no data race come with their order of writes, which settles most choices below.
        'sequentially consistent atomics': acyclic({ hb, co: e.co, fr: e.fr }),
        'sequentially consistent atomics (memory-order)': orderable({ hb, co: e.co, fr: e.fr }, beforeOrAfter),
      },
    };
  },
};
