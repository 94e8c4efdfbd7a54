import type { Mapping } from '../define/models';
import { releases } from '../define/orders';
import type { TraceEvent } from '../search/graph/trace';
import { isAcquire, isAcquirePc, isAtomicInstruction, keepsOrder } from './armv8-order';
import { acyclic, atomicity, coherence, type Model } from './axioms';
import { seq, union } from './relation';

const traitOf = ({ instruction }: TraceEvent) => instruction?.trait;
const barrierOf = ({ instruction }: TraceEvent) => instruction?.barrier;

/**
 * Arm's multi-copy-atomic model (Pulte et al., POPL 2018; Arm Architecture Reference Manual, B2.3), with the
 * manual's names. Unless the mapping says otherwise, acquire and seq_cst loads are LDAR, release and seq_cst stores STLR, read-modify-writes LSE
 * atomics, an acquire fence DMB ISHLD, and any stronger fence DMB ISH.
 */
export const armv8 = (mapping: Mapping): Model => ({
  rules: {
    synchronises: 'orders',
    keepsOrder: (node) => keepsOrder(node, mapping),
    judgesPieces: true,
    bufferingUnless: ['same-cell', 'kept'],
  },
  judge(e) {
    const { po, poLoc, rmw, R, W, F } = e;
    const M = union(R, W);
    const Q = R.and(e.where((event) => isAcquirePc(event, mapping)));
    const A = R.and(e.where(isAcquire)).minus(Q);
    const L = W.and(e.where(({ order }) => releases(order)));
    const noReturn = e.where((event) => traitOf(event) === 'no-return');
    const amo = seq(
      rmw,
      e.where((event) => isAtomicInstruction(event, mapping)),
    );
    const dmbFull = F.and(e.where(({ order }) => releases(order)));
    const dmbLoad = F.and(e.where(({ order }) => order === 'acquire'));
    const dmbStore = e.where((event) => barrierOf(event) === 'stores');
    const dsbStore = e.where((event) => barrierOf(event) === 'completed-stores');
    const isb = e.where((event) => barrierOf(event) === 'instructions');

    // Dependencies also pass through memory, from a write to its local read successor.
    const lrs = seq(W, poLoc, R).minus(seq(poLoc, W, poLoc));
    const data = e.dependency(({ value }) => value.data);
    const pickData = e.dependency(({ value }) => value.data | value.pick);
    const [carried, pickCarried] = [data, pickData].map((step) => seq(step, lrs).star());
    const addr = seq(
      carried,
      e.dependency(({ address }) => address.data),
    );
    const pickAddr = seq(
      pickCarried,
      e.dependency(({ address }) => address.data | address.pick),
    );
    const pickCtrl = seq(
      pickCarried,
      e.dependency(({ branches }) => branches.data | branches.pick),
    );
    const pick = union(seq(pickCarried, pickData), pickAddr, pickCtrl);

    const lws = e.toWhole(seq(poLoc, W));
    const dob = union(addr, seq(union(addr, seq(carried, data)), lrs));
    const pob = union(seq(pick, W), seq(pickAddr, po, W), seq(union(pickCtrl, seq(pickAddr, po)), isb, po));
    const aob = union(rmw, seq(rmw, lrs, union(A, Q)));
    const bob = union(
      seq(po, dmbFull, po),
      seq(R.minus(noReturn), po, dmbLoad, po),
      seq(W, po, dmbStore, po, W),
      seq(W, po, dsbStore, po),
      seq(seq(A, amo, L).range(), po),
      seq(L, po, A),
      seq(union(A, Q), po),
      seq(po, L),
    );
    const lob = seq(M, union(lws, dob, pob, aob, bob), M).plus();
    const pickLob = seq(union(pickCarried, pickAddr), lob, W);
    // The second read and the write count as whole accesses (herdtools7's aarch64.cat, since AARCH-24643).
    const hazard = e.toWhole(seq(e.toWhole(seq(R, poLoc, R)), e.across(e.fr)));

    return {
      preserved: union(lob, pickLob),
      axioms: {
        internal: coherence(e),
        atomicity: atomicity(e),
        external: acyclic({
          lob: union(lob, pickLob),
          rf: e.toWhole(e.across(e.rf)),
          co: e.toWhole(e.across(e.co)),
          fr: e.toWhole(e.across(e.fr)),
          hazard,
        }),
      },
    };
  },
});
