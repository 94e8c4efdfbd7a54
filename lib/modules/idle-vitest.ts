// Stands for the module `vitest` in a file that runner-files.ts loads. Assertions are vitest's own.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { idleFunctions } from './runner-files';

function real(): object {
  try {
    const load = createRequire(join(process.cwd(), 'package.json'));
    const manifest = load.resolve('vitest/package.json');
    const { exports } = load(manifest) as { exports: { '.': { import: { default: string } } } };
    return load(join(manifest, '..', exports['.'].import.default)) as object;
  } catch {
    return {};
  }
}

export = { ...real(), ...idleFunctions };
