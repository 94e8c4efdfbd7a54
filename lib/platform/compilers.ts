import { accessSync, constants, realpathSync, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { groupBy } from '../collections';
import { runProgramSync } from './supervisor';

export interface Compiler {
  /** The program and any arguments that `CXX` gives it. */
  readonly command: readonly string[];
  readonly name: string;
  readonly family: 'gcc' | 'clang';
  /** Changes when the compiler is replaced. */
  readonly identity: string;
}

export function findProgram(name: string): string | undefined {
  const folders = name.includes('/') ? [''] : (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders
    .map((folder) => resolve(folder, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return statSync(path).isFile();
      } catch {
        return false;
      }
    });
}

/** A name may mislead: Apple's `g++` is Clang, and Homebrew's is GCC. So one that might is asked. */
export function familyOf(
  [program, ...args]: readonly string[],
  files: readonly string[],
  platform: string = process.platform,
): Compiler['family'] {
  const names = files.map((file) => basename(file)).join();
  if (names.includes('clang')) return 'clang';
  if (platform === 'linux' && /linux-gnu-g\+\+/.test(names)) return 'gcc';
  const { stdout } = runProgramSync([program, ...args, '--version'], { timeout: 5000 });
  return /clang/i.test(stdout) ? 'clang' : 'gcc';
}

/** macOS always has /usr/bin/clang++ and g++. Without the command line tools, they only offer to install those. */
const isOnlyAnInstaller = (program: string) =>
  process.platform === 'darwin' &&
  program.startsWith('/usr/bin/') &&
  runProgramSync(['xcode-select', '-p']).status !== 0;

function compilerFor(words: readonly string[]): Compiler[] {
  const program = findProgram(words[0]);
  if (!program || isOnlyAnInstaller(program)) return [];
  // A launcher such as ccache names the real compiler among its arguments.
  const files = words.flatMap((word) => findProgram(word) ?? []).map((path) => realpathSync(path));
  const identity = JSON.stringify([
    words.slice(1),
    files.map((file) => [file, statSync(file).size, statSync(file).mtimeMs]),
  ]);
  return [
    {
      command: [program, ...words.slice(1)],
      name: [basename(words[0]), ...words.slice(1)].join(' '),
      family: familyOf([program, ...words.slice(1)], files),
      identity,
    },
  ];
}

/** `CXX` alone if it is set; else one compiler of each family on the path. */
export function findCompilers(): Compiler[] {
  const chosen = process.env.CXX?.trim();
  if (chosen) return compilerFor(findProgram(chosen) ? [chosen] : chosen.split(/\s+/));
  const homebrew = process.platform === 'darwin' ? [16, 15, 14, 13].map((version) => `g++-${version}`) : [];
  const found = ['g++', 'clang++', 'c++', ...homebrew].flatMap((name) => compilerFor([name]));
  return [...groupBy(found, ({ family }) => family).values()].map(([first]) => first);
}

const INSTALLERS = [
  ['apt', '`apt install g++`'],
  ['dnf', '`dnf install gcc-c++`'],
  ['apk', '`apk add g++`'],
  ['pacman', '`pacman -S gcc`'],
  ['zypper', '`zypper install gcc-c++`'],
];

export function missingCompilerReason(platform: string = process.platform): string {
  if (platform === 'win32') return 'the native engine does not run on Windows. Use WSL 2 for it.';
  const chosen = process.env.CXX?.trim();
  const install =
    platform === 'darwin'
      ? '`xcode-select --install`'
      : (INSTALLERS.find(([tool]) => findProgram(tool))?.[1] ?? "your system's package manager");
  return `no C++ compiler was found${chosen ? ` at CXX=${chosen}` : ''}. Install one with ${install}, or name it in CXX.`;
}
