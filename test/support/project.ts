// Runs the built command line on files in a scratch folder, as a user would.
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { loadTests } from '../../dist/load/select.js';
import { Oracle, type ModelledTest } from '../../dist/subjects/litmus/oracle.js';
import type { Results, TestResult } from '../../lib/results/schema';

export const root = resolve(__dirname, '../..');
export const bin = join(root, 'bin/weakmem.js');

export const IMPORTS =
  "import { array, bool, f32, f64, i8, i16, i32, i64, condition, litmus, mutex, stress, string, u8, u16, u32, u64 } from 'weakmem';\n";

export interface Launch {
  readonly env?: NodeJS.ProcessEnv;
  /** What starts the command line in place of this Node. */
  readonly via?: readonly string[];
}

export class Project {
  readonly folder = mkdtempSync(join(process.env.WEAKMEM_TEST_SCRATCH!, 'project-'));

  constructor(files: Record<string, string | Buffer> = {}) {
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  write(name: string, content: string | Buffer): string {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
    return this.path(name);
  }

  read(name: string): string {
    return readFileSync(this.path(name), 'utf8');
  }

  private options({ env }: Launch) {
    return {
      cwd: this.folder,
      env: { ...process.env, FORCE_COLOR: undefined, WEAKMEM_TEST_PROJECT: this.folder, ...env },
    };
  }

  weakmem(args: readonly string[], launch: Launch = {}) {
    const [program, ...rest] = launch.via ?? [process.execPath];
    return spawnSync(program, [...rest, bin, ...args], {
      ...this.options(launch),
      encoding: 'utf8',
      maxBuffer: 1 << 28,
    });
  }

  start(args: readonly string[], launch: Launch = {}): ChildProcess {
    return spawn(process.execPath, [bin, ...args], this.options(launch));
  }

  /** `weakmem run --format json`, in `sanity` mode unless the arguments say otherwise. */
  run(args: readonly string[] = [], launch: Launch = {}) {
    const { status, stdout, stderr } = this.weakmem(
      ['run', '-m', 'sanity', '--seed', '1', '--format', 'json', ...args],
      launch,
    );
    if (!stdout) throw new Error(`weakmem printed no results (exit status ${status}): ${stderr}`);
    const results = JSON.parse(stdout) as Results;
    return { status, stderr, results, tests: Object.fromEntries(results.tests.map((test) => [test.name, test])) };
  }

  /** The processes that this project's runs have left. Needs /proc. */
  survivors(): string[] {
    return readdirSync('/proc').filter((pid) => {
      try {
        return readFileSync(`/proc/${pid}/environ`, 'utf8').includes(`WEAKMEM_TEST_PROJECT=${this.folder}`);
      } catch {
        return false;
      }
    });
  }
}

/** A project whose one stress file holds `source`. */
export const projectWith = (source: string): Project => new Project({ 'stress/a.stress.ts': IMPORTS + source });

/** A project with a copy of a folder of test/programs, or whose one stress file is a copy of a program there. */
export function projectOf(name: string): Project {
  const [project, path] = [new Project(), join(root, 'test/programs', name)];
  if (existsSync(path)) cpSync(path, project.folder, { recursive: true });
  else project.write('stress/a.stress.ts', readFileSync(`${path}.stress.ts`));
  return project;
}

export async function oraclesOf(path: string): Promise<Record<string, Oracle>> {
  const { tests } = await loadTests([path]);
  return Object.fromEntries(
    tests.filter(({ program }) => program).map((test) => [test.name, new Oracle(test as ModelledTest)]),
  );
}

export const idsOf = ({ runs }: Pick<TestResult, 'runs'>): string[] =>
  [...new Set(runs.flatMap(({ outcomes }) => outcomes.map(({ id }) => id)))].sort();

export const exitOf = (child: ChildProcess): Promise<number | null> =>
  new Promise((resolve) => child.on('close', resolve));

/** A litmus() test of store buffering with plain accesses, whose weak outcome is graded `expect`. */
export const storeBuffering = (name: string, expect = 'interesting'): string => `litmus({ name: ${name},
  state: { x: i32(), y: i32() }, result: { a: i32(), b: i32() },
  actors: [(s, r) => { s.x.value = 1; r.a = s.y.value; }, (s, r) => { s.y.value = 1; r.b = s.x.value; }],
  outcomes: [{ id: '0, 0', expect: '${expect}' }, { expect: 'acceptable' }] })`;

/** `weakmem check --format json`. */
export function check(project: Project, args: readonly string[] = []) {
  const { status, stdout, stderr } = project.weakmem(['check', '--format', 'json', ...args]);
  if (!stdout) throw new Error(`weakmem printed no results (exit status ${status}): ${stderr}`);
  const results = JSON.parse(stdout) as Results;
  return { status, results, tests: Object.fromEntries(results.tests.map((test) => [test.name, test])) };
}
