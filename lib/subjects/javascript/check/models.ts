// The models under which real JavaScript is searched, from the strongest. Each also looks for data races.
import { sc } from '../../../models/sc';
import { tso } from '../../../models/tso';
import type { Rules } from '../../../search/rules';
import type { CheckModel } from '../../../results/check';

// With no load buffering, every execution is settled as it is built, and none is left to judge.
const common = { synchronises: 'orders', races: true, judge: () => [] } as const;

export const rulesFor: Readonly<Record<CheckModel, Rules>> = {
  sc: { ...common, rereads: true, keepsOrder: sc.rules.keepsOrder },
  tso: { ...common, rereads: true, keepsOrder: tso.rules.keepsOrder },
  js: { ...common, seqCstOrder: true, stalePlain: true },
};
