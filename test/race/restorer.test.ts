import fc from 'fast-check';
import { expect, it } from 'vitest';
import { harnessAddon } from '../../dist/platform/addons/harness.js';
import { restorerOf, type MakeRestorer } from '../../dist/race/workers/restorer.js';
import { Random } from '../../lib/random';
import { needsCompiler } from '../support/needs';

const sizes = fc.array(fc.constantFrom(0, 1, 3, 4, 7, 8, 9, 16, 17, 64, 68, 4096, 4097), {
  minLength: 1,
  maxLength: 2,
});
/** Mostly all states have one shape, but a `state` function may make each differently. */
const shapes = fc.oneof(
  fc.tuple(sizes, fc.integer({ min: 1, max: 40 })).map(([shape, count]) => Array<number[]>(count).fill(shape)),
  fc.array(sizes, { minLength: 1, maxLength: 6 }),
);

function checkRestoring(makeNative?: MakeRestorer): void {
  const property = fc.property(shapes, fc.nat(), fc.nat(), (all, from, length) => {
    const random = new Random(from);
    const states = all.map((shape) => shape.map((bytes) => new Uint8Array(new SharedArrayBuffer(bytes))));
    const scramble = () => {
      for (const view of states.flat()) view.forEach((_, at) => (view[at] = random.below(256)));
    };
    const contents = () => states.map((views) => views.map((view) => Buffer.from(view).toString('hex')));
    scramble();
    const [pristine, restorer] = [contents(), restorerOf(states, makeNative)];
    scramble();
    const used = contents();
    const begin = from % states.length;
    const end = begin + (length % (states.length - begin + 1));
    restorer.preload(0, states.length);
    restorer.restore(begin, end);
    expect(contents()).toEqual(used.map((now, at) => (at >= begin && at < end ? pristine[at] : now)));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
}

it('restores the states that it is asked to, and no others', () => checkRestoring());

it('does so in native code', (context) => {
  needsCompiler(context);
  checkRestoring((buffers) => new (harnessAddon()!.Restorer)(buffers));
});
