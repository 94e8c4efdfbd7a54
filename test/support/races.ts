// Generates small concurrent programs.
import fc from 'fast-check';

const cell = fc.constantFrom('s.x', 's.y', 's.x', 's.y', 's.z');
const value = fc.constantFrom('1', '2', '1', '2', '1 + $');
const order = (...orders: string[]) => fc.constantFrom(...orders).map((name) => `'${name}'`);
const anyOrder = order('relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst');

/** `@` stands for the next result field, and `$` for the last one. */
function stepOf(loadOrders: string[]) {
  const simple = fc.oneof(
    fc.tuple(cell, order(...loadOrders)).map(([c, o]) => `@ = ${c}.load(${o});`),
    fc
      .tuple(cell, value, order('relaxed', 'relaxed', 'release', 'seq_cst'))
      .map(([c, v, o]) => `${c}.store(${v}, ${o});`),
    cell.map((c) => `@ = ${c}.value;`),
    fc.tuple(cell, value).map(([c, v]) => `${c}.value = ${v};`),
  );
  const rare = fc.oneof(
    anyOrder.map((o) => `t.fence(${o});`),
    fc
      .tuple(cell, fc.constantFrom('exchange(2', 'fetchAdd(1', 'compareExchange(0, 2'), anyOrder)
      .map(([c, call, o]) => `@ = ${c}.${call}, ${o});`),
    simple.map((step) => `if ($ === 1) { ${step} }`),
  );
  return fc.oneof({ arbitrary: simple, weight: 3 }, { arbitrary: rare, weight: 1 });
}

/** The source of `count` tests with no outcomes, named `race 0` and up. */
export function generateRaces(
  seed: number,
  count: number,
  loadOrders = ['relaxed', 'relaxed', 'acquire', 'seq_cst'],
): string {
  const actor = fc.array(stepOf(loadOrders), { minLength: 2, maxLength: 4 });
  const tests = fc.sample(fc.tuple(actor, actor), { seed, numRuns: count }).map((actors, at) => {
    let fields = 0;
    const bodies = actors.map((steps) => {
      let last = '0';
      const numbered = steps.map((step) => step.replaceAll('$', last).replace('@', () => (last = `r.f${fields++}`)));
      return `(s, r, t) => { ${numbered.join(' ')} }`;
    });
    const result = [...Array.from({ length: fields }, (_, field) => `f${field}`), 'x', 'y']
      .map((name) => `${name}: i32()`)
      .join(', ');
    return `litmus({ name: 'race ${at}', state: { x: i32(), y: i32(), z: i32() }, result: { ${result} },
      actors: [${bodies.join(', ')}], arbiter: (s, r) => { r.x = s.x.value; r.y = s.y.value; } })`;
  });
  return `export const races = [${tests.join(',\n')}];`;
}
