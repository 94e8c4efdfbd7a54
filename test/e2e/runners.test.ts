// weakmem inside vitest, node:test and Jest.
import { spawn, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { programPath } from '../support/checking';
import { breakCounter, counterProject, untilPrinted } from '../support/daily';
import { needsTool } from '../support/needs';
import { root, type Project } from '../support/project';

const VITEST = 'node_modules/vitest/vitest.mjs';
const optionsIn = ({ folder }: Project) => ({
  cwd: folder,
  env: { ...process.env, NO_COLOR: '1', COLUMNS: '160', NODE_TEST_CONTEXT: undefined },
});

function node(project: Project, ...args: string[]): [number | null, string] {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { ...optionsIn(project), encoding: 'utf8' });
  return [status, stdout + stderr];
}

function withSuites(): Project {
  const project = counterProject();
  cpSync(programPath('daily/runners'), project.folder, { recursive: true });
  return project;
}

it('reruns every kind of suite in watch mode, and shows the trace', async (context) => {
  const project = withSuites();
  const child = spawn(process.execPath, [VITEST, '--watch'], optionsIn(project));
  context.onTestFinished(() => void child.kill());
  await untilPrinted(child, /Tests +5 passed[^]*Waiting for file changes/);
  breakCounter(project);
  expect(await untilPrinted(child, /Watching for file changes/)).toMatch(
    /load cells\[TOTAL\]: 0 .*src\/counter.js:4[^]*Tests +4 failed \| 1 passed/,
  );
});

it('lets `vitest related` find every kind of suite', () => {
  const project = withSuites();
  project.write(
    'vitest.config.js',
    "import { weakmemPlugin } from 'weakmem/vitest';\nexport default { plugins: [weakmemPlugin()] };",
  );
  expect(node(project, VITEST, 'related', '--run', 'src/counter.js')).toEqual([
    0,
    expect.stringMatching(/Test Files +3 passed/),
  ]);
});

/** Runs a recipe of the manual on the right counter, and then on the broken one. */
function tryRecipe(file: string, ...runner: string[]): void {
  const project = counterProject();
  const manual = readFileSync(join(root, 'docs/test-runners.md'), 'utf8');
  project.write(file, manual.slice(manual.indexOf(`// ${file}`)).split('```')[0]);
  expect(node(project, ...runner, file)).toEqual([0, expect.any(String)]);
  breakCounter(project);
  expect(node(project, ...runner, file)).toEqual([1, expect.stringContaining('load cells[TOTAL]: 0')]);
}

it('has a recipe for node:test', () => tryRecipe('node.test.mjs', '--test'));

it('has a recipe for Jest', (context) => {
  const jest = join(root, 'build-tools/jest@30/node_modules/jest/bin/jest.js');
  tryRecipe(
    'jest.test.cjs',
    needsTool(context, existsSync(jest) && jest, 'Jest, which .ci/run installs'),
    '--testRegex',
    'jest.test',
  );
});
