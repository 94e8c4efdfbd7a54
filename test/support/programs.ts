// Generates small programs of two to four actors, with loops, spins and retries. All their values lie from 0 to 3.
import { Random } from '../../dist/random.js';

export const SEED = Number(process.env.WEAKMEM_TEST_SEED ?? 1);

export type Flavour = 'loops' | 'orders' | 'buffering' | 'cycles' | 'waits';

function stepsOf(random: Random, flavour: Flavour, actor: number, count: number): () => string {
  const cell = () =>
    random.pick(flavour === 'loops' ? ['s.x', 's.y', 's.x', 's.y', 's.c[a & 1]'] : ['s.x', 's.y', 's.x', 's.y', 's.z']);
  const value = () => random.pick(['1', '2', '1', 'a', 'a ^ 1', 'b']);
  const some = (...orders: string[]) =>
    `'${random.chance(flavour === 'buffering' ? 0.8 : 0.35) ? 'relaxed' : random.pick(orders)}'`;
  const [onLoad, onStore] = [() => some('acquire', 'seq_cst'), () => some('release', 'seq_cst')];
  const onUpdate = () => some('acquire', 'release', 'acq_rel', 'seq_cst');
  const target = () => random.pick(['a', 'a', 'b']);
  const load = () => (random.chance(0.2) ? `${cell()}.value` : `${cell()}.load(${onLoad()})`);
  const store = () =>
    random.chance(0.2) ? `${cell()}.value = ${value()};` : `${cell()}.store(${value()}, ${onStore()});`;
  const fence = () => `t.fence('${random.pick(['acquire', 'release', 'acq_rel', 'seq_cst', 'seq_cst'])}');`;
  const simple = [() => `${target()} = ${load()};`, store];
  const rare = [
    fence,
    fence,
    () => `${target()} = ${cell()}.${random.pick(['exchange(2', 'fetchXor(1', 'fetchOr(2'])}, ${onUpdate()});`,
    () => `${target()} = ${cell()}.compareExchange(${random.pick(['0', '1', 'a'])}, 2, ${onUpdate()}, ${onLoad()});`,
    () => `if (a === ${random.below(2)}) { ${random.pick([...simple, fence])()} }`,
    () => `${target()} = s.c[a & 1].load(${onLoad()});`,
    () => `s.c[a & 1].store(1, ${onStore()});`,
    () => `while (${cell()}.load(${onLoad()}) === 0);`,
  ];
  const loops = [
    () => `while (${load()} === 0) t.pause();`,
    () => `while (s.x.load(${onLoad()}) + s.y.load(${onLoad()}) === ${random.below(2)});`,
    () =>
      `while (s.z.exchange(1, ${onUpdate()})); ${random.pick(simple)()} ${random.chance(0.8) ? `s.z.store(0, ${onStore()});` : ''}`,
    () => `while (s.z.exchange(1)) while (s.z.load(${onLoad()})); s.z.store(0, ${onStore()});`,
    () => `while (!s.z.compareExchangeWeak(0, 1, ${onUpdate()})); s.z.store(0, ${onStore()});`,
    () => `do a = s.x.load(${onLoad()}); while (!s.x.compareExchangeWeak(a, (a + 1) & 3, ${onUpdate()}));`,
    () =>
      `for (;;) { b = s.x.load(); s.c[${actor & 1}].store(b, 'relaxed'); if (s.x.compareExchange(b, (b + 1) & 3) === b) break; }`,
    () => `for (let n = 1; s.y.load(${onLoad()}) === 0; n = Math.min(2 * n, 2)) for (let i = 0; i < n; i++) t.pause();`,
    () => `for (let i = 0; s.c[i].load(${onLoad()}) === 0; ) i = 1 - i;`,
    () => `for (let i = 0; i < a; i++) s.y.fetchXor(1, ${onUpdate()});`,
    () => `while (s.y.load() === 0) s.mine[${actor}].store(1, 'relaxed');`,
    () => `a = ${load()}; while (a === 1);`,
    () => `a = ${load()}; b = s.c[2 * a].load(${onLoad()});`,
  ];
  const waits = [
    () => `s.x.wait(0, ${onLoad()});`,
    () => `a = s.z.fetchAdd(1) & 3; if (a < 2) s.x.wait(0); else { s.x.store(1); b = s.x.notify(1); } s.x.notify(1);`,
    () => `s.x.store(1, ${onStore()}); a = s.x.notify(${random.pick([1, 2])});`,
    () => `s.x.store(1, ${onStore()}); s.x.notify();`,
    () => `s.m.lock(); b = s.y.value; s.y.value = (b + 1) & 3; s.m.unlock();`,
    () => `if (s.m.tryLock()) { a = 1; s.m.unlock(); }`,
    () => `s.m.lock(); while (s.y.value === 0) s.k.wait(s.m); s.m.unlock();`,
    () => `s.m.lock(); s.y.value = 1; s.m.unlock(); s.k.${random.pick(['notifyOne', 'notifyAll'])}();`,
  ];
  let turn = 0;
  // Each actor links one cell to the next, as the classic shapes do, under strong orders and fences.
  const link = () => {
    const linked = ['s.x', 's.y', 's.z'][(actor + turn) % Math.min(3, count)];
    const [loads, stores] = [
      ['seq_cst', 'seq_cst', 'acquire', 'relaxed'],
      ['seq_cst', 'seq_cst', 'release', 'relaxed'],
    ];
    const access = random.pick([
      () => `${turn === 0 ? 'a' : 'b'} = ${linked}.load('${random.pick(loads)}');`,
      () => `${linked}.store(${1 + (turn & 1)}, '${random.pick(stores)}');`,
      () => `${linked}.store(${1 + (turn & 1)}, '${random.pick(stores)}');`,
      () => (turn === 0 ? `a = ${linked}.fetchXor(3, ${onUpdate()});` : `b = ${linked}.load('${random.pick(loads)}');`),
    ])();
    return turn++ > 0 && random.chance(0.5) ? `${fence()} ${access}` : access;
  };
  return () => {
    if (flavour === 'cycles') return link();
    if (flavour === 'waits') return random.pick(waits)();
    if (flavour === 'loops' && random.chance(0.35)) return random.pick(loops)();
    if (random.chance(0.3)) return random.pick(rare)();
    return flavour === 'buffering' ? simple[turn++ % 2]() : random.pick(simple)();
  };
}

/** The text of a test's definition, with its actors in the given order of their numbers. */
export function generateProgram(
  flavour: Flavour,
  number: number,
  reorder = (actors: string[]) => actors,
  hasTwins = false,
): string {
  const random = new Random(SEED, flavour, number);
  const count = random.pick(flavour === 'waits' ? [2, 3] : [2, 2, 3, 3, 3, 4]);
  const actors = Array.from({ length: count }, (_, actor) => {
    const length =
      count === 2
        ? 2 + random.below(3)
        : flavour === 'loops'
          ? 1 + random.below(6 - count)
          : 2 + random.below(5 - count);
    const steps = Array.from(
      { length: flavour === 'waits' ? 4 - count : length },
      stepsOf(random, flavour, actor, count),
    );
    return `(s, r, t) => { let a = 0, b = 0; a = a; b = b;\n  ${steps.join('\n  ')}\n  r.f${actor} = 4 * a + b; }`;
  });
  if (hasTwins) {
    // No two actors can share a field of the result, so twins add up what they saw.
    const twin = actors[0].replace('r.f0 = 4 * a + b', "s.mine[3].fetchAdd(1 << (2 * (2 * a + (b & 1))), 'relaxed')");
    actors.splice(0, count, twin, twin, ...(count === 2 ? [] : [count === 3 ? actors[2] : twin]));
  }
  const fields = [...actors.flatMap((text, actor) => (text.includes('r.f') ? `f${actor}` : [])), 'x']
    .map((name) => `${name}: i32()`)
    .join(', ');
  return `state: { x: i32(), y: i32(), z: i32(), c: array(i32(), 2), mine: array(i32(), 4)${flavour === 'waits' ? ', m: mutex(), k: condition()' : ''} }, result: { ${fields} },
actors: [${reorder(actors).join(',\n')}], arbiter: (s, r) => { r.x = s.x.value${hasTwins ? ' + 4 * s.mine[3].value' : ''}; }`;
}

/** The source of tests that are named by their numbers. */
export function generatePrograms(
  flavour: Flavour,
  count: number,
  reorder?: (actors: string[]) => string[],
  hasTwins?: boolean,
): string {
  const tests = Array.from(
    { length: count },
    (_, at) => `litmus({ name: '${at}', ${generateProgram(flavour, at, reorder, hasTwins)} })`,
  );
  return `export const tests = [\n${tests.join(',\n')}];`;
}

/** How many random programs a property test tries. WEAKMEM_TEST_EFFORT multiplies it. */
export const programCount = (usual: number): number => Math.ceil(usual * Number(process.env.WEAKMEM_TEST_EFFORT ?? 1));
