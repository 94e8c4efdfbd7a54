// The text that `--replay` takes: what each actor was told, and the settings that it was told it under.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { InputError } from '../errors';
import type { Failure } from './check';

const PREFIX = 'w1';
const MOST_BYTES = 64 << 20;

export interface Token {
  readonly test: string;
  readonly kind: Failure['kind'];
  readonly model: string;
  readonly seed?: number;
  readonly timeouts?: 'last' | 'any';
  readonly racingBulks?: readonly { readonly address: number; readonly size: number }[];
  readonly histories?: readonly (readonly (number | bigint | boolean | string | null)[])[];
  /** What a linearizable() test was doing. */
  readonly scenario?: unknown;
}

const isOdd = (value: unknown) => typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0));

export function encodeToken(token: Token): string {
  const json = JSON.stringify(token, (_, value: unknown) =>
    typeof value === 'bigint'
      ? { bigint: value.toString() }
      : isOdd(value)
        ? { number: value === 0 ? '-0' : String(value) }
        : value,
  );
  return PREFIX + deflateRawSync(json, { level: 9 }).toString('base64url');
}

export function decodeToken(text: string): Token {
  try {
    const json = inflateRawSync(Buffer.from(text.slice(PREFIX.length), 'base64url'), { maxOutputLength: MOST_BYTES });
    const token = JSON.parse(json.toString(), (_, value: { bigint?: string; number?: string } | null) =>
      value?.bigint ? BigInt(value.bigint) : value?.number ? Number(value.number) : value,
    ) as Token;
    if (text.startsWith(PREFIX) && typeof token.test === 'string' && (token.histories ?? []).every(Array.isArray))
      return token;
  } catch {}
  throw new InputError('This is not a replay token, or not a whole one.', 'Copy the `Replay:` line of a failure.');
}
