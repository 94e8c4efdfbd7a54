// Imports point one way: among the files and folders of any one folder of lib/, none leads back to itself.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { root } from './support/project';

type Import = readonly [from: string, to: string];

const files = readdirSync(join(root, 'lib'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => name.replaceAll('\\', '/'));

/** Imports of types count, and so do dynamic ones. */
const imports = files.flatMap((file) =>
  ts
    .preProcessFile(readFileSync(join(root, 'lib', file), 'utf8'))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }): Import => {
      const path = posix.join(posix.dirname(file), fileName).replace(/\.js$/, '');
      return [file, files.includes(`${path}.ts`) ? `${path}.ts` : posix.join(path, 'index.ts')];
    }),
);

/** The two files or folders, side by side in one folder, that an import leads between. */
function siblingsOf([from, to]: Import): Import {
  const [a, b] = [from.split('/'), to.split('/')];
  const depth = a.findIndex((part, at) => part !== b[at]) + 1;
  return [a.slice(0, depth).join('/'), b.slice(0, depth).join('/')];
}

/** Each circle, as the imports that form it. */
function circlesIn(all: readonly Import[]): string[] {
  const [circles, done] = [[] as string[], new Set<string>()];
  const visit = (part: string, path: readonly Import[]) => {
    const start = path.findIndex((each) => siblingsOf(each)[0] === part);
    if (start >= 0)
      circles.push(
        path
          .slice(start)
          .map((each) => each.join(' → '))
          .join(', '),
      );
    else if (!done.has(part))
      for (const each of all) if (siblingsOf(each)[0] === part) visit(siblingsOf(each)[1], [...path, each]);
    if (start < 0) done.add(part);
  };
  for (const each of all) visit(siblingsOf(each)[0], []);
  return circles;
}

it('finds every import', () => {
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(([, to]) => !files.includes(to))).toEqual([]);
});

it('has no circle of imports', () => expect(circlesIn(imports)).toEqual([]));

it.each([
  ['between two files', ['results/limits.ts', 'results/verdict.ts']],
  ['between two folders', ['platform/shell.ts', 'cli/flags.ts']],
] as const)('would find a circle %s', (_, planted) => expect(circlesIn([...imports, planted])).not.toEqual([]));

it('keeps weakmem/atomics apart from the harness', () => {
  expect(
    imports.filter(([from, to]) => from.startsWith('atomics/') && !/^(atomics|platform\/addons)\//.test(to)),
  ).toEqual([]);
});
