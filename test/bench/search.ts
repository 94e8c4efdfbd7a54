// How fast the search is, and whether its memory grows with the executions.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ModelResults, Results } from '../../lib/results/schema';
import { measure, median, report, root } from './measure';

export async function search(): Promise<void> {
  const weakmem = (...args: string[]) =>
    measure(process.execPath, [
      join(root, 'bin/weakmem.js'),
      ...args,
      join(__dirname, 'scale.stress.ts'),
      '--format',
      'json',
    ]);
  for (const { name } of (JSON.parse((await weakmem('list')).stdout) as ModelResults).tests) {
    const runs = [];
    for (let round = 0; round < 3; round++) {
      const bare = await measure(process.execPath, ['-e', '0']);
      runs.push({ bare, ...(await weakmem('model', '--model', 'rc11', '-t', `^${name}$`)) });
    }
    const { executions } = (JSON.parse(runs[0].stdout) as ModelResults).tests[0].models.rc11;
    const seconds = median(runs.map((run) => run.seconds));
    const ratio = seconds / median(runs.map(({ bare }) => bare.seconds));
    const megabytes = Math.max(...runs.map((run) => run.megabytes));
    report(
      `model, ${name}`,
      `${executions} executions, ${seconds.toFixed(2)} s (${ratio.toFixed(1)}x node -e 0), ${megabytes.toFixed(0)} MB`,
    );
  }
}

/** `check` of real JavaScript beside `check` of the same program as a litmus() test. */
export async function twins(): Promise<void> {
  for (const name of ['fib-5', 'cas-counter-3-4']) {
    const time = async (file: string, ...flags: string[]) =>
      (
        await measure(process.execPath, [
          join(root, 'bin/weakmem.js'),
          'check',
          join(__dirname, file),
          '-t',
          `^${name}$`,
          ...flags,
        ])
      ).seconds;
    const rounds: number[][] = [];
    for (let round = 0; round < 3; round++)
      rounds.push([await time('twins.stress.ts'), await time('scale.stress.ts', '--model', 'rc11')]);
    const [real, portable] = [0, 1].map((side) => median(rounds.map((pair) => pair[side])));
    report(
      `check, ${name}`,
      `stress() ${real.toFixed(2)} s, litmus() ${portable.toFixed(2)} s: ${(real / portable).toFixed(1)}x`,
    );
  }
}

/** `check` of the C twins of those programs, with nothing of the test in the cache. GenMC's times are in their folder. */
export async function compiled(): Promise<void> {
  const folder = join(root, '../shared/cases/scale');
  if (!existsSync(folder)) return report('check of C', 'skipped: needs the folder of known answers');
  const known = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8')) as Record<
    string,
    { genmcSeconds: number }
  >;
  // The machine that timed GenMC took 1.14 s for this.
  const loop =
    'let x=1,t=performance.now();for(let i=0;i<1e9;i++)x=(Math.imul(x,1664525)+1013904223)|0;console.log(performance.now()-t,x)';
  const ratios = [];
  for (const [name, { genmcSeconds }] of Object.entries(known)) {
    const slowness = parseFloat((await measure(process.execPath, ['--input-type=module', '-e', loop])).stdout) / 1140;
    const flags = ['--format', 'json', `--cxxflags=-DRUN=${Date.now()}`];
    const { stdout, seconds } = await measure(process.execPath, [
      join(root, 'bin/weakmem.js'),
      'check',
      join(folder, `${name}.c`),
      ...flags,
    ]);
    const { status, check } = (JSON.parse(stdout) as Results).tests[0];
    ratios.push((genmcSeconds * slowness) / seconds);
    const size = check!.states ? `${check!.states} states` : `${check!.executions} executions`;
    report(`check, ${name}.c`, `${status}, ${size}, ${seconds.toFixed(2)} s, ${ratios.at(-1)!.toFixed(1)}x GenMC`);
  }
  report('geometric mean', `${(ratios.reduce((a, b) => a * b) ** (1 / ratios.length)).toFixed(1)}x GenMC`);
}
