// The interpreter's shortcuts for loops, held to the same programs with their loops written out.
import { expect, it } from 'vitest';
import { Random } from '../../../dist/random.js';
import { outcomesOf } from '../../../dist/subjects/litmus/oracle.js';
import { programCount, SEED } from '../../support/programs';
import { oraclesOf, projectWith } from '../../support/project';

type Twins = readonly [looped: string, writtenOut: string];

/** Each makes two turns at most, and only the first is of the plainest kind. */
const HEADS = [
  'let i = 0; i < 2; i++',
  'let i = 2; i !== 0; i--',
  'let i = 1; i < 4; i *= 2',
  'let i = 0, go = true; go; go = i++ === 0',
];

function bounded(random: Random): Twins {
  const turn = `if (s.x.load('${random.pick(['relaxed', 'relaxed', 'acquire'])}') === 1) return 1; ${random.pick(['', '', "s.z.store(1, 'relaxed');"])}`;
  const after = `s.y.store(${random.pick(['1', '1', 'r.a'])}, '${random.pick(['relaxed', 'relaxed', 'release'])}');`;
  const other = `(s, r) => { r.b = s.y.load('relaxed'); const seen = s.y.load('relaxed'); s.x.store(${random.pick(['seen', '1'])}, 'relaxed'); }`;
  const actors = (poll: string) =>
    `(s, r) => { const poll = () => { ${poll} return 0; }; const a = poll(); r.a = a; ${after.replace('r.a', 'a')} }, ${other}`;
  return [actors(`for (${random.pick(HEADS)}) { ${turn} }`), actors(`${turn} ${turn}`)];
}

/** A flag that is sent until it is acknowledged. A third sending shows nothing that the second does not. */
function resending(random: Random): Twins {
  const order = () => `'${random.pick(['relaxed', 'release', 'seq_cst'])}'`;
  const [first, again] = [
    `s.y.${random.pick(['store', 'store', 'exchange'])}(1, ${order()});`,
    `s.y.store(1, ${order()});`,
  ];
  const isWaiting = "s.z.load('relaxed') === 0";
  const actors = (loop: string) => `(s) => { s.x.store(1, 'relaxed'); ${first} ${loop} },
    (s, r) => { while (s.y.load('acquire') === 0); r.a = s.x.load('relaxed'); s.z.store(1, 'relaxed'); }`;
  return [
    actors(`while (${isWaiting}) ${again}`),
    actors(`if (${isWaiting}) { ${again} if (${isWaiting}) { ${again} while (${isWaiting}); } }`),
  ];
}

it.each(Object.entries({ bounded, resending }))(
  '%s loops give the outcomes of their turns written out',
  async (_, generate) => {
    const twins = Array.from({ length: programCount(16) }, (_, number) => generate(new Random(SEED, number)));
    const tests = twins.flatMap((both, number) =>
      both.map(
        (actors, side) =>
          `litmus({ name: '${number} ${side}', state: { x: i32(), y: i32(), z: i32() }, result: { a: i32(), b: i32() }, actors: [${actors}] })`,
      ),
    );
    const oracles = await oraclesOf(projectWith(`export const tests = [${tests.join(',\n')}];`).folder);
    for (const model of ['cpp20', 'rc11', 'armv8', 'js'] as const) {
      twins.forEach(([looped], number) => {
        const [found, expected] = [0, 1].map((side) => oracles[`${number} ${side}`].ask(model));
        expect([found.incomplete, outcomesOf(found)], `${model}: ${looped}`).toEqual([undefined, outcomesOf(expected)]);
      });
    }
  },
);
