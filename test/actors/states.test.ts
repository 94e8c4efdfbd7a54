import { expect, it } from 'vitest';
import { PristineBytes } from '../../dist/actors/states.js';

it.each([3, 64, 65_536, 65_537, 300_001])('restores every byte of a state of %d', (size) => {
  const bytes = new Uint8Array(new SharedArrayBuffer(size));
  bytes[size >> 1] = 5;
  const [before, pristine] = [bytes.slice(), new PristineBytes(bytes.buffer)];
  for (const at of [0, size >> 1, size - 1]) bytes[at] = 9;
  pristine.restore();
  expect(Buffer.compare(bytes, before)).toBe(0);
});
