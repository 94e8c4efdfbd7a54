// Random programs without loops, each written both as a litmus() test and as a stress() test.
import type { ModelName } from '../../dist/define/models.js';
import { models } from '../../dist/models/index.js';
import type { Random } from '../../dist/random.js';
import { Oracle, outcomesOf } from '../../dist/subjects/litmus/oracle.js';

type Pair = readonly [litmus: string, stress: string];

function statementsFor(random: Random, hasWeakOrders: boolean, cells: number, actor: number): Pair[] {
  let [turn, reads] = [0, 0];
  const order = (...strong: string[]) => (hasWeakOrders ? `'${random.pick(['relaxed', 'relaxed', ...strong])}'` : '');
  const next = (): Pair => {
    const at = random.chance(0.75) ? (actor + turn++) % cells : random.below(cells);
    const [cell, value, isPlain] = [`s.c[${at}]`, 1 + random.below(2), !hasWeakOrders && random.chance(0.5)];
    const atomic = (name: string, jsName: string, args: unknown[], ...orders: string[]): Pair => {
      const all = [...args, ...orders.filter(Boolean)];
      return [
        `${cell}.${name}(${all.join()})`,
        hasWeakOrders ? `view.${name}(${[at, ...all].join()})` : `Atomics.${jsName}(v, ${[at, ...args].join()})`,
      ];
    };
    const into = (pair: Pair): Pair => [`x${reads} = ${pair[0]};`, `x${reads++} = ${pair[1]};`];
    const kind = random.pick(['load', 'load', 'load', 'store', 'store', 'store', 'update', 'compare']);
    if (kind === 'load')
      return into(isPlain ? [`${cell}.value`, `v[${at}]`] : atomic('load', 'load', [], order('acquire', 'seq_cst')));
    if (kind === 'update')
      return into(atomic('fetchXor', 'xor', [value], order('acquire', 'release', 'acq_rel', 'seq_cst')));
    if (kind === 'compare')
      return into(
        atomic(
          'compareExchange',
          'compareExchange',
          [random.below(2), 3],
          order('acq_rel', 'seq_cst'),
          order('acquire'),
        ),
      );
    const [litmus, stress] = isPlain
      ? [`${cell}.value = ${value}`, `v[${at}] = ${value}`]
      : atomic('store', 'store', [value], order('release', 'seq_cst'));
    const guard = reads > 0 && random.chance(0.2) ? 'if (x0) ' : '';
    return [`${guard}${litmus};`, `${guard}${stress};`];
  };
  return Array.from({ length: 2 + Number(random.chance(0.35)) }, (_, at): Pair => {
    const fence =
      hasWeakOrders &&
      at > 0 &&
      random.chance(0.3) &&
      `fence('${random.pick(['acquire', 'release', 'seq_cst', 'seq_cst'])}');`;
    const [litmus, stress] = next();
    return fence ? [`t.${fence} ${litmus}`, `${fence} ${stress}`] : [litmus, stress];
  });
}

export function generateTwins(
  random: Random,
  number: number,
  hasWeakOrders: boolean,
): { litmus: string; stress: string } {
  const [actors, cells] = [random.pick([2, 2, 3, 3]), random.pick([2, 2, 3])];
  const bodies = Array.from({ length: actors }, (_, actor) => statementsFor(random, hasWeakOrders, cells, actor));
  const actorsIn = (side: 0 | 1, opening = '') =>
    bodies
      .map(
        (body, actor) =>
          `(${side ? 'v' : 's'}, r, t) => { ${opening}let x0 = 0, x1 = 0, x2 = 0; ${body.map((pair) => pair[side]).join(' ')} r.f${actor} = 16 * x2 + 4 * x1 + x0; }`,
      )
      .join(',\n');
  const common = `name: '${number}', result: { ${bodies.map((_, actor) => `f${actor}: i32()`).join()}, last: i32() }, outcomes: [{ expect: 'acceptable' }]`;
  return {
    litmus: `litmus({ ${common}, state: { c: array(i32(), 3) }, actors: [${actorsIn(0)}], arbiter: (s, r) => { r.last = s.c[0].value; } })`,
    stress: `stress({ ${common}, state: () => new Int32Array(new SharedArrayBuffer(12)), actors: [${actorsIn(1, hasWeakOrders ? 'const view = atomicView(v); ' : '')}], arbiter: (v, r) => { r.last = v[0]; } })`,
  };
}

/** The outcomes of a model's executions in which program order and reads-from form no cycle. */
export function outcomesWithoutBuffering({ test }: Oracle, name: ModelName): string[] {
  const model = models[name];
  const { rules } = model;
  Object.assign(model, { rules: { ...rules, bufferingUnless: undefined } });
  try {
    return outcomesOf(new Oracle(test).ask(name)).sort();
  } finally {
    Object.assign(model, { rules });
  }
}
