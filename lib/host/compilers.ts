import { accessSync, constants, realpathSync, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { groupBy } from '../collections';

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

function compilerFor(words: readonly string[]): Compiler[] {
  const program = findProgram(words[0]);
  if (!program) return [];
  // A launcher such as ccache names the real compiler among its arguments.
  const files = words.flatMap((word) => findProgram(word) ?? []).map((path) => realpathSync(path));
  const identity = JSON.stringify([
    words.slice(1),
    files.map((file) => [file, statSync(file).size, statSync(file).mtimeMs]),
  ]);
  const family =
    process.platform === 'darwin' || files.some((file) => basename(file).includes('clang')) ? 'clang' : 'gcc';
  return [
    {
      command: [program, ...words.slice(1)],
      name: [basename(words[0]), ...words.slice(1)].join(' '),
      family,
      identity,
    },
  ];
}

/** `CXX` alone if it is set; else one compiler of each family on the path. */
export function findCompilers(): Compiler[] {
  const chosen = process.env.CXX?.trim();
  if (chosen) return compilerFor(findProgram(chosen) ? [chosen] : chosen.split(/\s+/));
  const found = ['g++', 'clang++', 'c++'].flatMap((name) => compilerFor([name]));
  return [...groupBy(found, ({ family }) => family).values()].map(([first]) => first);
}

export function missingCompilerReason(): string {
  const chosen = process.env.CXX?.trim();
  const install =
    process.platform === 'darwin' ? '`xcode-select --install`' : '`apt install g++` or `dnf install gcc-c++`';
  return `no C++ compiler was found${chosen ? ` at CXX=${chosen}` : ''}. Install one with ${install}, or name it in CXX.`;
}
