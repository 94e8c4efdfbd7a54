// `vitest related` follows imports without running anything, so it cannot see a suite that is named by its path.
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { filesAt, isLitmusFile } from '../load/select';

const SUITE = /\b(?:check|stress)Suite\(\s*(new URL\(\s*)?(['"`])((?:(?!\2).)+)\2/g;

export interface VitePlugin {
  readonly name: string;
  transform(code: string, id: string): { code: string; map: null } | undefined;
}

/** Adds to each such file an import of its tests, which is never carried out. */
export const weakmemPlugin = (): VitePlugin => ({
  name: 'weakmem',
  transform(code, id) {
    const paths = [...code.matchAll(SUITE)].map(([, isRelative, , path]) =>
      resolve(isRelative ? dirname(id) : '', path),
    );
    const files = paths
      .filter((path) => existsSync(path))
      .flatMap(filesAt)
      .filter((file) => !isLitmusFile(file));
    const imports = files.map((file) => `import(${JSON.stringify(file)})`);
    return imports.length > 0 ? { code: `${code}\n;() => [${imports.join()}];\n`, map: null } : undefined;
  },
});
