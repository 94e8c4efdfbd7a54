// Weak outcomes per wall second. The machine drifts, so each run is divided by a baseline taken just before and after.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from '../../lib/platform/compilers';
import { cases, measure, median, millions, report, root, scratch, weakCount, weakmem } from './measure';

const ROUNDS = 3;
const baselineProgram = join(scratch, 'baseline');

async function baseline(): Promise<number> {
  const { weak, seconds } = JSON.parse((await measure(baselineProgram, ['1.5'])).stdout) as {
    weak: number;
    seconds: number;
  };
  return weak / seconds;
}

/** The rate of the test's weak outcome or, of several tests, of the rarest. */
async function rateOf(...args: string[]): Promise<number> {
  const { results, seconds } = await weakmem(...args, '--time', '8s');
  return Math.min(...results.tests.map(weakCount)) / seconds;
}

const caseOf = (name: string, engine: string) => [cases, '-t', name, '--engine', engine];

export async function rates(): Promise<void> {
  execFileSync('c++', ['-O2', '-std=c++17', '-pthread', join(__dirname, 'strided_sb.cc'), '-o', baselineProgram]);
  await weakmem(cases, '-m', 'sanity');
  const sides = [
    ['native, store buffering', () => rateOf(...caseOf('relaxed', 'native')), 'the baseline', baseline],
    [
      'C++, store buffering',
      () => rateOf(join(root, 'test/programs/cpp-models.stress.cc'), '-t', 'store buffering'),
      'litmus() on native',
      () => rateOf(...caseOf('relaxed', 'native')),
    ],
    ['js, store buffering', () => rateOf(...caseOf('plain', 'js')), 'the baseline', baseline],
    ...['stress', 'attached', 'two lines'].map(
      (name) =>
        [
          `stress(), the case "${name}"`,
          () => rateOf(...caseOf(name, 'js')),
          'litmus() on js',
          () => rateOf(...caseOf('plain', 'js')),
        ] as const,
    ),
    [
      'Chromium, store buffering',
      () => rateOf(...caseOf('plain', 'js'), '--browser', 'chromium'),
      'Node',
      () => rateOf(...caseOf('plain', 'js')),
    ],
  ] as const;
  for (const [what, ours, against, theirs] of sides) {
    if (what.startsWith('Chromium') && !findProgram('chromium')) {
      report(what, 'skipped: needs chromium');
      continue;
    }
    const [measured, references] = [[] as number[], [await theirs()]];
    for (let round = 0; round < ROUNDS; round++)
      [measured[round], references[round + 1]] = [await ours(), await theirs()];
    const ratios = measured.map((rate, round) => (2 * rate) / (references[round] + references[round + 1]));
    report(
      what,
      `${millions(median(measured))}, ${median(ratios).toFixed(2)}x ${against} at ${millions(median(references))} (${ratios.map((ratio) => ratio.toFixed(2)).join(', ')})`,
    );
  }
}

/** How much the js engine's rate varies over whole processes. `native` against itself shows how much of the spread is the machine's. */
export async function spread(): Promise<void> {
  const [native, js] = [[await rateOf(...caseOf('relaxed', 'native'))], [] as number[]];
  for (let run = 0; run < 10; run++)
    [js[run], native[run + 1]] = [await rateOf(...caseOf('plain', 'js')), await rateOf(...caseOf('relaxed', 'native'))];
  for (const [what, ratios] of [
    ['js against the native runs around it', js.map((rate, run) => (2 * rate) / (native[run] + native[run + 1]))],
    ['js against the native run before it', js.map((rate, run) => rate / native[run])],
    ['native against the run before', native.slice(1).map((rate, run) => rate / native[run])],
  ] as const)
    report(
      what,
      `worst over best ${(Math.min(...ratios) / Math.max(...ratios)).toFixed(2)} (${ratios.map((ratio) => ratio.toFixed(2)).join(', ')})`,
    );
}

/** The two-thread tests of a folder of known answers in which TSO allows more than SC. */
function weakX86Files(folder: string): string[] {
  const answers = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8')) as Record<
    string,
    Record<string, { outcomes: string[] }>
  >;
  const weak = Object.keys(answers).filter(
    (file) => answers[file].tso.outcomes.length > answers[file].sc.outcomes.length,
  );
  return weak.map((file) => join(folder, file)).filter((file) => !/\bP2\b/.test(readFileSync(file, 'utf8')));
}

export async function shapes(): Promise<void> {
  const medianRate = async (...args: string[]) => {
    await weakmem(...args, '-m', 'sanity');
    return median([await rateOf(...args), await rateOf(...args), await rateOf(...args)]);
  };
  report('native, lost update', millions(await medianRate(...caseOf('lost update', 'native'))));
  const folder = join(root, '../shared/litmus/x86_64');
  if (!existsSync(folder) || process.arch !== 'x64')
    return report('rarest weak x86 test', 'skipped: needs x86-64 and the folder of known answers');
  const files = weakX86Files(folder);
  report(
    `native, rarest of ${files.length} x86 tests in one run`,
    `${Math.round(await medianRate(...files, '--engine', 'native'))} /s`,
  );
}
