import { describe, expect, it } from 'vitest';
import { stress } from 'weakmem';
import { checkSuite } from 'weakmem/vitest';
import { increment, TOTAL } from './src/counter.js';

const testOf = (name) =>
  stress({
    name,
    state: () => new Int32Array(new SharedArrayBuffer(8)),
    actors: [increment, increment],
    arbiter: (cells) => expect(cells[TOTAL]).toBe(2),
  });

it('is an ordinary test', () => expect(TOTAL).toBe(1));

describe('inside', async () => await checkSuite(testOf('given')));

testOf('only defined');
await checkSuite(new URL(import.meta.url), { filter: /only/ });
