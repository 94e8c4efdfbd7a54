// Start-up, and how time and memory grow.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cases, measure, median, report, root, scratch, weakmem } from './measure';

export async function startUp(): Promise<void> {
  // Loaded into the command, it prints the time at which the first counts come back from an engine, and ends it.
  const probe = join(scratch, 'probe.js');
  writeFileSync(
    probe,
    `const { prototype } = require('node:child_process').ChildProcess, { emit } = prototype;
    prototype.emit = function (event, message, ...rest) {
      if (event === 'message' && message.reply?.done?.findings) { require('node:fs').writeSync(1, String(performance.timeOrigin + performance.now())); process.exit(0); }
      return emit.call(this, event, message, ...rest);
    };`,
  );
  const test = join(root, 'templates/first.stress.ts');
  await weakmem(test, '-m', 'sanity');
  for (const engine of ['native', 'js']) {
    const [ours, bare]: number[][] = [[], []];
    for (let round = 0; round < 11; round++) {
      bare.push(1000 * (await measure(process.execPath, ['-e', '0'])).seconds);
      const start = performance.timeOrigin + performance.now();
      const args = [
        '-r',
        probe,
        join(root, 'bin/weakmem.js'),
        'run',
        test,
        '--engine',
        engine,
        '--stressor',
        'hardware',
        '--out',
        join(scratch, 'out'),
      ];
      ours.push(Number((await measure(process.execPath, args)).stdout) - start);
    }
    report(
      `command to first counted samples, ${engine}`,
      `${median(ours).toFixed(0)} ms, ${(median(ours) / median(bare)).toFixed(1)}x node -e 0 at ${median(bare).toFixed(0)} ms`,
    );
  }
}

export async function growth(): Promise<void> {
  for (const [name, engine] of [
    ['relaxed', 'native'],
    ['plain', 'js'],
    ['stress', 'js'],
  ]) {
    const at = async (time: string) =>
      (await weakmem(cases, '-t', name, '--engine', engine, '--time', time)).megabytes.toFixed(0);
    report(`largest process at 3 s and 30 s, ${name}`, `${await at('3s')} MB, ${await at('30s')} MB`);
  }
  const suite = (count: number) => {
    const file = join(scratch, `${count}.stress.ts`);
    writeFileSync(
      file,
      `import { i32, litmus } from 'weakmem';
      export const all = Array.from({ length: ${count} }, (_, n) => litmus({ name: 't' + n, params: { n }, state: { x: i32(), y: i32() }, result: { a: i32(), b: i32() },
        actors: [(s, r, t) => { s.x.value = t.n + 1; r.a = s.y.value; }, (s, r) => { s.y.value = 1; r.b = s.x.value; }] }));`,
    );
    return weakmem(file, '--time', `${count / 10}s`);
  };
  const [few, many] = [await suite(50), await suite(500)];
  const ran = [few, many].map(({ results }) => results.tests.filter(({ runs }) => runs.length > 0).length);
  report(
    `${ran.join(' and ')} tests run at 0.1 s each`,
    `${(many.seconds / few.seconds).toFixed(1)}x the time, ${few.megabytes.toFixed(0)} MB and ${many.megabytes.toFixed(0)} MB`,
  );
}
