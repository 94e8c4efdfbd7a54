// How long a thread that could run may be held up, in a search.

/** `'last'` is not at all, and `'any'` for ever. A number is in milliseconds, and a text such as `'2s'` has a unit. */
export type Timeouts = 'last' | 'any' | number | `${number}${'ms' | 's' | 'm' | 'h'}`;

const DEFAULT_MS = 100;
const UNITS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

export const TIMEOUTS_ADVICE = 'Give last, any, or a duration such as 100ms or 2s.';

/** In milliseconds. It is NaN if the setting is not valid. */
export function patienceOf(timeouts: unknown = DEFAULT_MS): number {
  if (timeouts === 'last' || timeouts === 'any') return timeouts === 'last' ? 0 : Infinity;
  if (typeof timeouts === 'number') return timeouts >= 0 ? timeouts : NaN;
  const [, amount, unit] = (typeof timeouts === 'string' && /^(\d+(?:\.\d+)?|\.\d+)(ms|s|m|h)$/.exec(timeouts)) || [];
  return Number(amount) * UNITS[unit];
}
