import { acyclic, type Model } from './axioms';
import { seq } from './relation';
import { judgeC11 } from './rc11';

/**
 * C++20 is RC11 with two changes. A thread's later stores no longer continue its release sequence (P0982).
 * And load buffering is allowed, unless each write on the cycle depends on the read before it.
 */
export const cpp20: Model = {
  rules: {
    synchronises: 'orders',
    races: true,
    seqCstOrder: true,
    bufferingUnless: ['happens-before', 'same-cell', 'dependent'],
  },
  judge(e) {
    const dep = e.dependency(
      ({ address, value, guards }) => address.data | address.pick | value.data | value.pick | guards,
    );
    const carried = seq(
      e.dependency(({ address }) => address.data | address.pick),
      e.R,
    );
    return judgeC11(e, e.W, acyclic({ dep: seq(dep, e.W).or(carried), rf: e.rf }));
  },
};
