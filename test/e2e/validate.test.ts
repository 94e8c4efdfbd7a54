import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { litmus, stress, type Test } from '../../lib/define/definitions';
import { array, i32, i64, u8 } from '../../lib/define/types';
import { validate } from '../../lib/define/validate';
import { IMPORTS, Project, root } from '../support/project';

const actor = () => undefined;
const sound = { name: 'n', state: { x: i32() }, result: { a: i32(), b: i32() }, actors: [actor] };
const check =
  (change: object, define: (definition: never) => Test = litmus) =>
  () =>
    validate(define({ ...sound, ...change } as never));

describe('a definition', () => {
  it.each([
    [{ name: '' }, 'no `name`'],
    [{ actor: [] }, '`actor` is not a property'],
    [{ actors: [] }, 'list of functions'],
    [{ actors: [async () => undefined] }, 'async'],
    [{ actors: Array(17).fill(actor) }, 'The limit is 16'],
    [{ state: { x: i32 } }, 'Call it'],
    [{ state: { x: 0 } }, 'not a scalar type'],
    [{ state: { x: u8(256) } }, 'does not fit u8'],
    [{ state: { x: array(i32(), 0) } }, 'length 0'],
    [{ result: {} }, 'no fields'],
    [{ params: { fence: 1 } }, 'would hide'],
    [{ signal: actor }, 'has no `result`'],
    [{ outcomes: [{ id: '0,0', expect: 'forbidden' }] }, 'a comma and a space'],
    [{ outcomes: [{ id: '0, 1n', expect: 'forbidden' }] }, 'No outcome of this test'],
    [{ outcomes: [{ id: '0, 0', expect: 'fine' }] }, "cannot be 'fine'"],
    [{ outcomes: [{ expect: 'forbidden' }, { expect: 'acceptable' }] }, 'graded twice'],
  ])('is refused for %j', (change, message) => expect(check(change)).toThrow(message));

  it('may give a 64-bit cell a whole number', () => expect(check({ state: { x: i64(5 as never) } })).not.toThrow());

  it('may be a stress() test with async actors, and with no result or outcomes', () =>
    expect(check({ state: actor, result: undefined, actors: [async () => undefined] }, stress)).not.toThrow());
});

it('infers s, r and t, and makes a forbidden order a type error', () => {
  const project = new Project({
    'a.mts': `${IMPORTS}
      litmus({ name: 'n', params: { order: 'release', limit: 3 }, state: { x: i32(), big: u64(), f: f64(), a: array(bool(), 2) }, result: { n: i32(), big: i64() },
        actors: [(s, r, t) => {
          s.x.store(t.limit, t.order);
          r.big = s.big.fetchAdd(1n);
          const flag: boolean = s.a[r.n].load('acquire');
          // @ts-expect-error
          s.x.load(t.order);
          // @ts-expect-error
          s.x.store(1, 'acquire');
          // @ts-expect-error
          s.x.compareExchange(0, 1, 'acq_rel', 'release');
          // @ts-expect-error
          s.f.fetchXor(1);
          // @ts-expect-error
          r.n = s.big.value;
          // @ts-expect-error
          r.missing = t.limit;
        }] });
      stress({ name: 'n', state: () => new SharedArrayBuffer(4), attach: (buffer) => new Int32Array(buffer), result: { n: i32() },
        actors: [(view, r) => { r.n = view[0];
          // @ts-expect-error
          view.missing();
        }] });`,
    'node_modules/.keep': '',
  });
  symlinkSync(root, project.path('node_modules/weakmem'));
  const args = [
    join(root, 'node_modules/typescript/bin/tsc'),
    '--ignoreConfig',
    '--noEmit',
    '--strict',
    '--module',
    'node20',
    '--target',
    'es2022',
    'a.mts',
  ];
  const { stdout, status } = spawnSync(process.execPath, args, { cwd: project.folder, encoding: 'utf8' });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});
