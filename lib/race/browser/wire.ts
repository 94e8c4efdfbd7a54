// JSON that also carries what jobs, plans, findings and programs hold. It joins Node and a page.
const TAG = 'weakmem:';

const arrays = { Uint8Array, Uint32Array, Float64Array };

function tagged(value: unknown): unknown {
  const as = (kind: string, data: unknown) => ({ [TAG]: kind, data });
  if (typeof value === 'bigint') return as('bigint', String(value));
  if (Object.is(value, -0)) return as('number', '-0');
  if (typeof value === 'number' && !Number.isFinite(value)) return as('number', String(value));
  if (value instanceof RegExp) return as('RegExp', [value.source, value.flags]);
  if (value instanceof Map) return as('Map', [...value]);
  return ArrayBuffer.isView(value) ? as(value.constructor.name, Array.from(value as Uint8Array)) : value;
}

function untagged(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || !(TAG in value)) return value;
  const { [TAG]: kind, data } = value as { [TAG]: string; data: never };
  if (kind === 'bigint') return BigInt(data);
  if (kind === 'number') return Number(data);
  if (kind === 'RegExp') return new RegExp(data[0], data[1]);
  return kind === 'Map' ? new Map(data) : new arrays[kind as keyof typeof arrays](data);
}

export const toWire = (value: unknown): string => JSON.stringify(value, (_, inner: unknown) => tagged(inner));

export const fromWire = <T>(text: string): T => JSON.parse(text, (_, inner: unknown) => untagged(inner)) as T;
