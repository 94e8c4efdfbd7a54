// Reads the values of flags. Commander names the flag when one of these throws.
import { InvalidArgumentError } from 'commander';
import { TIMEOUTS_ADVICE, type Timeouts } from '../define/timeouts';
import { messageOf } from '../errors';
import { parseCpuList } from '../platform/cpus';
import type { Shard } from '../results/schema';

function refuse(advice: string): never {
  throw new InvalidArgumentError(advice);
}

/** The flag may be given several times. */
export function patterns(text: string, earlier: RegExp[] = []): RegExp[] {
  try {
    return [...earlier, new RegExp(text)];
  } catch (error) {
    return refuse(`${messageOf(error)}. Put a backslash before a character such as + or ( to match it.`);
  }
}

const units = { ms: 0.001, s: 1, m: 60, min: 60, h: 3600, '': 1 };

/** In seconds. */
export function duration(text: string): number {
  const part = /(\d+(?:\.\d+)?|\.\d+)(ms|s|min|m|h|$)/gy;
  const parts = [...text.matchAll(part)];
  const seconds = parts.reduce(
    (total, [, amount, unit]) => total + Number(amount) * units[unit as keyof typeof units],
    0,
  );
  return seconds > 0 && parts.map(([whole]) => whole).join('') === text
    ? seconds
    : refuse('Give a time such as 500ms, 90s, 10m or 1h30m.');
}

export const wholeNumber = (text: string): number =>
  /^\d{1,15}$/.test(text) ? Number(text) : refuse('Give a whole number from 0 up.');

export function cpus(text: string): number | number[] {
  if (/^[1-9]\d{0,4}$/.test(text)) return Number(text);
  const isList = /[,-]/.test(text) && /^\d{1,4}(-\d{1,4})?(,\d{1,4}(-\d{1,4})?)*,?$/.test(text);
  return isList
    ? parseCpuList(text.replace(/,$/, ''))
    : refuse('Give a count such as 2, or a list of ids such as 0,2 or 4-7.');
}

export function shard(text: string): Shard {
  const [index, count] = /^\d+\/\d+$/.test(text) ? text.split('/').map(Number) : [];
  return index >= 1 && index <= count ? { index, count } : refuse('Give i/n with i from 1 to n, such as 2/8.');
}

/** A comma-separated list, which may also be given as several flags. */
export function listOf<T extends string>(known: readonly T[]): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => {
    const names = text.split(',').map((name) => name.trim() as T);
    return names.every((name) => known.includes(name))
      ? [...new Set([...earlier, ...names])]
      : refuse(`Choose among ${known.join(', ')}.`);
  };
}

export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** A duration becomes milliseconds. */
export function timeouts(text: string): Timeouts {
  if (text === 'last' || text === 'any') return text;
  if (/^0+(ms|s)?$/.test(text)) return 0;
  return /^[\d.].*[a-z]$/.test(text) ? Math.round(1e9 * duration(text)) / 1e6 : refuse(TIMEOUTS_ADVICE);
}
