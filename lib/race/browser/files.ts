// The scripts that a page needs to race some tests.
import { unique } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import { hashOf } from '../../hash';
import { bundleOwn, bundleTests } from './bundle';
import { needsBundle, type Bundled } from './engine';
import { WORKER_SCRIPT } from './messages';

export interface Scripts {
  /** By their names beside the page. */
  readonly files: Map<string, string>;
  /** By the tests' files. */
  readonly bundles: Map<string, Bundled>;
}

export async function scriptsFor(tests: readonly LoadedTest[]): Promise<Scripts> {
  const files = new Map([[WORKER_SCRIPT, await bundleOwn('race/browser/worker/main.js')]]);
  const bundles = new Map<string, Bundled>();
  for (const file of unique(tests.filter(needsBundle).map((test) => test.file))) {
    const bundle = await bundleTests(file);
    const script = 'code' in bundle ? `tests-${hashOf(bundle.code).slice(0, 12)}.js` : '';
    if ('code' in bundle) files.set(script, bundle.code);
    bundles.set(file, 'code' in bundle ? { script } : bundle);
  }
  return { files, bundles };
}
