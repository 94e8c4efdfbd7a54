import { acquires, releases, type AccessMode } from '../define/orders';

/** An order, or `none` where there is no fence. */
export type Level = AccessMode | 'none';

export const strengths: Record<Level, number> = {
  none: 0,
  plain: 0,
  relaxed: 1,
  acquire: 2,
  release: 2,
  acq_rel: 3,
  seq_cst: 5,
};

/** Whether `level` promises all that `other` does. */
export function covers(level: Level, other: Level): boolean {
  if (level === 'none' || other === 'none') return other === 'none';
  return (
    strengths[level] >= strengths[other] &&
    (acquires(level) || !acquires(other)) &&
    (releases(level) || !releases(other))
  );
}
