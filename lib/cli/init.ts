// `init`: some first tests, an npm script and, with --ci, a workflow. It overwrites nothing.
import {
  appendFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { InputError, messageOf } from '../errors';
import { walkProject } from '../load/project';
import { WEAKMEM } from '../platform/shell';
import { readText } from '../platform/text-files';
import { packagePath } from '../paths';
import { exitStatus, print } from './output';

interface Manifest {
  name?: string;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

const SCRIPT = 'weakmem run';
const isTaken = (path: string) => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

function copyTemplate(template: string, path: string): string {
  if (isTaken(path)) return `Kept ${path}, which exists.`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, readFileSync(packagePath('templates', template)), { flag: 'wx' });
  return `Wrote ${path}.`;
}

function readManifest(text: string): Manifest {
  try {
    const manifest = JSON.parse(text) as Record<string, unknown>;
    const isTable = (value: unknown) => Object.prototype.toString.call(value) === '[object Object]';
    if (![manifest, manifest.scripts ?? {}, manifest.devDependencies ?? {}].every(isTable))
      throw new Error('it, its scripts or its devDependencies is not an object');
    return manifest;
  } catch (error) {
    throw new InputError(
      `This is not a valid package.json: ${messageOf(error)}.`,
      'Correct it, and run `weakmem init` again.',
      { file: resolve('package.json') },
    );
  }
}

/** What installs this copy again. A bare version would name whatever the registry has under our name. */
function originOf(root: string): string {
  try {
    const modules = dirname(root);
    const { packages } = JSON.parse(readFileSync(join(modules, '.package-lock.json'), 'utf8')) as {
      packages: Record<string, { resolved: string }>;
    };
    const { resolved } = packages['node_modules/weakmem'];
    return resolved.startsWith('file:') ? `file:${resolve(modules, '..', resolved.slice('file:'.length))}` : resolved;
  } catch {
    return `file:${root}`;
  }
}

/** Makes the script work at once where weakmem was run without being installed, as by npx. */
function linkSelf(manifest: Manifest): string[] {
  const installed = createRequire(resolve('package.json'))
    .resolve.paths('weakmem')
    ?.some((folder) => existsSync(join(folder, 'weakmem')));
  if (installed || manifest.name === 'weakmem') return [];
  const root = packagePath();
  if (!manifest.dependencies?.weakmem) (manifest.devDependencies ??= {}).weakmem ??= originOf(root);
  mkdirSync('node_modules/.bin', { recursive: true });
  if (!isTaken('node_modules/weakmem')) symlinkSync(root, 'node_modules/weakmem', 'junction');
  if (process.platform === 'win32')
    writeFileSync('node_modules/.bin/weakmem.cmd', '@node "%~dp0..\\weakmem\\bin\\weakmem.js" %*\r\n');
  else if (!isTaken('node_modules/.bin/weakmem')) symlinkSync('../weakmem/bin/weakmem.js', 'node_modules/.bin/weakmem');
  return ['Added weakmem to devDependencies, and linked this copy until your next `npm install`.'];
}

function ignoreReports(): string[] {
  const text = existsSync('.gitignore') ? readFileSync('.gitignore', 'utf8') : '';
  if (/^\/?weakmem-results\/?\s*$/m.test(text)) return [];
  const newline = text.includes('\r\n') ? '\r\n' : '\n';
  appendFileSync('.gitignore', `${/[^\n]$/.test(text) ? newline : ''}weakmem-results/${newline}`);
  return ['Added weakmem-results/ to .gitignore.'];
}

/** A runner has only what is in the repository. */
function warnOfLocalCopy({ dependencies, devDependencies }: Manifest): string[] {
  const source = devDependencies?.weakmem ?? dependencies?.weakmem ?? '';
  const path = /^(?:(?:git\+)?file:|link:|(?=\.{0,2}\/))(.*)/.exec(source)?.[1];
  if (path === undefined) return [];
  if (!isAbsolute(path) && resolve(path).startsWith(process.cwd() + sep))
    return [
      `Warning: weakmem is installed from the local ${path}. Commit that too, or \`npm install\` will fail on the runner.`,
    ];
  return [
    `Warning: weakmem is installed from the local ${path}, which the runner does not have, so \`npm install\` will fail there.`,
    'Copy its tarball into this repository, run `npm install --save-dev ./weakmem-0.1.0.tgz`, and commit both. Or install it from a git URL.',
  ];
}

/** Whether the project's own source imports the module. Large files are taken to be bundles. */
function usesWorkerThreads(): boolean {
  const imports = (file: string) => {
    try {
      return statSync(file).size < 1 << 20 && /['"](node:)?worker_threads['"]/.test(readFileSync(file, 'latin1'));
    } catch {
      return false;
    }
  };
  return walkProject(process.cwd()).files.some((file) => /\.[cm]?[jt]sx?$/.test(file) && imports(file));
}

function initialise(ci: boolean): string[] {
  const text = existsSync('package.json') ? readText(resolve('package.json'), 1 << 24) : '{\n  "private": true\n}\n';
  const manifest = readManifest(text);
  const before = JSON.stringify(manifest);
  const tests = [...(usesWorkerThreads() ? ['workers.stress.ts'] : []), 'first.stress.ts', 'queue.stress.ts'];
  const done = [
    ...tests.map((name) => copyTemplate(name, `stress/${name}`)),
    ...(ci ? [copyTemplate('weakmem.yml', '.github/workflows/weakmem.yml')] : []),
    ...linkSelf(manifest),
    ...ignoreReports(),
    ...(ci ? warnOfLocalCopy(manifest) : []),
  ];
  const scripts = (manifest.scripts ??= {});
  const name = ['stress', 'weakmem', 'stress:weakmem'].find((each) => (scripts[each] ?? SCRIPT) === SCRIPT);
  if (name && !scripts[name]) done.push(`Added the script "${name}" to package.json.`);
  if (name) scripts[name] = SCRIPT;
  if (JSON.stringify(manifest) !== before) {
    const newline = existsSync('package.json') && readFileSync('package.json').includes('\r\n') ? '\r\n' : '\n';
    writeFileSync(
      'package.json',
      `${JSON.stringify(manifest, null, /^[ \t]+/m.exec(text)?.[0] ?? 2)}\n`.replaceAll('\n', newline),
    );
  }
  return [
    ...done,
    `Now run: ${name ? `npm run ${name}` : `${WEAKMEM.join(' ')} run`}`,
    `And then: ${WEAKMEM.join(' ')} check`,
  ];
}

export function initCommand({ ci = false }: { ci?: boolean }): number {
  try {
    print(initialise(ci));
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(
          `A file could not be written: ${messageOf(error)}.`,
          'Run `weakmem init` in a folder that you can write to.',
        );
  }
  return exitStatus.ok;
}
