// arm64 under emulation: it shows that the code is right, and says nothing of how ARM hardware orders memory.
import { join } from 'node:path';
import { expect, it, type TestContext } from 'vitest';
import { programCount } from '../support/programs';
import { generateBodies } from '../support/bodies';
import { expectVerdictsOfNames } from '../support/cpp-verdicts';
import { disassemble } from '../support/disassemble';
import { randomAssembly } from '../support/instructions';
import { litmusFiles } from '../support/litmus-files';
import { needsProgram, needsTool } from '../support/needs';
import { idsOf, IMPORTS, Project, projectOf, root } from '../support/project';

const addons = join(root, 'build-arm64/Release');

function emulation(context: TestContext) {
  const node = needsTool(
    context,
    process.env.WEAKMEM_TEST_ARM64_NODE,
    'the arm64 Node and addon that .ci/arm64 prepares',
  );
  return {
    via: [needsProgram(context, 'qemu-aarch64'), '-L', '/usr/aarch64-linux-gnu', node],
    env: { CXX: 'aarch64-linux-gnu-g++', WEAKMEM_ADDON_DIR: addons },
  };
}

it('runs both engines and AArch64 assembly, labelled as emulated', (context) => {
  const bodies = generateBodies(2, 3);
  const project = new Project({
    'mp.litmus': litmusFiles.arm,
    ...randomAssembly('arm64', programCount(12)),
    'orders.stress.ts': `${IMPORTS}${bodies.map(({ source }) => source).join('\n')}
      export const t = litmus({ name: 'orders', state: { a: i32(), b: i32() }, result: { a: i32(), b: i32() }, actors: [
        (s, r, t) => { s.a.store(1, 'relaxed'); t.fence('seq_cst'); s.b.store(1, 'release'); },
        (s, r, t) => { r.b = s.b.load('acquire'); t.fence('acquire'); r.a = s.a.value; }] });`,
  });
  const launch = emulation(context);
  const { status, results, tests } = project.run(['.', '--stressor', 'hardware'], launch);
  expect([status, results.host]).toMatchObject([0, { arch: 'arm64', emulated: true }]);
  expect([idsOf(tests.MP), tests.orders.runs.map(({ engine }) => engine)]).toEqual([['1:X3=1;'], ['native', 'js']]);
  for (const test of results.tests.filter(({ name }) => name.startsWith('random-')))
    expect(idsOf(test), test.reason ?? test.source).toEqual(test.models!.armv8.outcomes);
  expect(tests.orders.runs.map(({ model }) => model)).toEqual(['armv8', 'js']);
  for (const { name, expected } of bodies) expect(idsOf(tests[name])).toEqual([expected]);

  const listed = project.run(
    ['.', '-t', 'orders|MP', '--engine', 'native', '--stressor', 'hardware', '--asm'],
    launch,
  ).tests;
  expect(listed.orders.runs[0].machineCode).toMatch(
    /actor 0:[^]*\bstr w[^]*\bdmb ish\n[^]*\bstlr w[^]*actor 1:[^]*\bldar w[^]*\bdmb ishld\n[^]*\bldr w/,
  );
  expect(listed.MP.runs[0].machineCode).toMatch(
    /swpl w\d+,w\d+,\[x\d+\][^]*cbz w\d+,\d+b[^]*ldr w\d+,\[x\d+,w\d+,sxtw\]/,
  );
});

it('holds a run to the mapping that its compiler used', (context) => {
  const { via, env } = emulation(context);
  const CXX = `${needsProgram(context, 'clang++-19')} --target=aarch64-linux-gnu -march=armv8-a+rcpc`;
  const args = [
    join(root, 'stress'),
    '-t',
    '^SB/release-acquire$',
    '--engine',
    'native',
    '--stressor',
    'hardware',
    '--asm',
  ];
  const [{ status, runs }] = new Project().run(args, { via, env: { ...env, CXX } }).results.tests;
  expect([status === 'failed', runs[0].model]).toEqual([false, 'armv8-rcpc-exclusive']);
  expect(runs[0].machineCode).toMatch(/in batches[^]*?(\bstlr w[^]*?\bldapr w[^]*?){4}left over/);
});

it('compiles each order of the addon as Arm asks', (context) => {
  emulation(context);
  const codeOf = disassemble(needsProgram(context, 'aarch64-linux-gnu-objdump'), join(addons, 'weakmem_atomics.node'));
  const ordering = (...args: Parameters<typeof codeOf>) =>
    codeOf(...args)
      .match(/ldar|stlr|dmb\s+\w+/g)
      ?.join()
      .replace(/\s+/, ' ');
  expect(['relaxed', 'acquire', 'seq_cst'].map((order) => ordering('Load', order))).toEqual([
    undefined,
    'ldar',
    'ldar',
  ]);
  expect(['relaxed', 'release', 'seq_cst'].map((order) => ordering('Store', order))).toEqual([
    undefined,
    'stlr',
    'stlr',
  ]);
  expect(['relaxed', 'acquire', 'release', 'seq_cst'].map((order) => ordering('Fence', order))).toEqual([
    undefined,
    'dmb ishld',
    'dmb ish',
    'dmb ish',
  ]);
  expect(codeOf('Load', 'relaxed') + codeOf('Store', 'relaxed')).toMatch(/ldr\tw\d+, \[x0\][^]*str\tw\d+, \[x0\]/);
});

it.for(['aarch64-linux-gnu-g++', 'clang++-19 --target=aarch64-linux-gnu'])(
  'searches C and C++ built by %s',
  { timeout: 900_000 },
  (CXX, context) => {
    const { via, env } = emulation(context);
    // Only on x86-64 are the counters of spins bounded. Emulation is slow, so this takes a part of the tests.
    const some =
      'c11|library|weak|containers|exception|16 bytes|on a stack|virtual|__sync|reads nothing|notify_all|jthread|unsure';
    expectVerdictsOfNames(projectOf('cpp'), { via, env: { ...env, CXX } }, ['-t', some], false);
  },
);
