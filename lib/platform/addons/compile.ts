// Builds an addon with nothing but a C++ compiler. Node-API's headers come from npm, so one build serves every Node.
import { copyFileSync, mkdirSync, renameSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { packagePath } from '../../paths';
import { scratchFolder } from '../cache';
import { findCompilers, missingCompilerReason } from '../compilers';
import { runProgram } from '../supervisor';
import { fileOf, sourcesIn, type AddonName } from './places';

const folderOf = (dependency: string) => dirname(require.resolve(`${dependency}/package.json`));

const FLAGS = [
  '-std=c++17',
  '-O3',
  '-fPIC',
  '-pthread',
  '-fvisibility=hidden',
  '-DNAPI_VERSION=8',
  '-DNAPI_CPP_EXCEPTIONS',
];
const LINKING = process.platform === 'darwin' ? ['-bundle', '-undefined', 'dynamic_lookup'] : ['-shared', '-ldl'];

/** Rejects with what the compiler said. The file appears whole or not at all. */
export async function compileAddon(name: AddonName, folder: string): Promise<void> {
  const [compiler] = findCompilers();
  if (!compiler) throw new Error(missingCompilerReason());
  const run = async (args: readonly string[]) => {
    const { status, stderr } = await runProgram([...compiler.command, ...FLAGS, ...args]);
    if (status !== 0) throw new Error(stderr || `${compiler.name} ended with status ${status}`);
  };
  const includes = [packagePath('native'), folderOf('node-addon-api'), join(folderOf('node-api-headers'), 'include')];
  const scratch = scratchFolder();
  const sources = [name, ...(name === 'atomics' ? [] : ['platform'])]
    .flatMap(sourcesIn)
    .filter((file) => file.endsWith('.cc'));
  const objects = sources.map((source) => join(scratch, `${basename(source)}.o`));
  await Promise.all(
    sources.map((source, at) => run([...includes.map((each) => `-I${each}`), '-c', source, '-o', objects[at]])),
  );
  await run([...objects, ...LINKING, '-o', fileOf(scratch, name)]);
  const draft = `${fileOf(folder, name)}.${process.pid}.draft`;
  mkdirSync(folder, { recursive: true });
  copyFileSync(fileOf(scratch, name), draft);
  renameSync(draft, fileOf(folder, name));
}
