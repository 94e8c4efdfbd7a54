// The js engine in a browser. A subclass says how the browser is reached: from Node, or from inside a page.
import type { LoadedTest } from '../../compile/test';
import { mapToJavaScript } from '../../program/js-mapping';
import type { Program } from '../../program/program';
import type { Engine, Executable, Variation } from '../engine';
import type { RunnerPool } from '../pool';
import type { TrialRunner } from '../trial';
import { jobOf, scriptExcuseFor } from '../workers/jobs';
import { excuseForOutcome } from './stand-ins/lacks';

/** Where a test's file is as a script, or why it cannot be one. */
export type Bundled = { readonly script: string } | { readonly excuse: string };

export abstract class BrowserEngine implements Engine {
  readonly name = 'js';
  readonly language = 'js';
  readonly runsJavaScript = true;
  readonly translate = mapToJavaScript;

  /** `bundles` has an entry for the file of each stress() and linearizable() test. */
  constructor(
    protected readonly browser: string,
    private readonly bundles: ReadonlyMap<string, Bundled>,
  ) {}

  protected abstract runnerIn(pool: RunnerPool): TrialRunner;

  excuseFor(test: LoadedTest): string | undefined {
    if (test.kind === 'program') return 'a program() needs Node';
    const bundled = needsBundle(test) ? this.bundles.get(test.file)! : undefined;
    return bundled && 'excuse' in bundled ? bundled.excuse : scriptExcuseFor(test);
  }

  /** A page has no say in how its code is compiled. */
  countCompilers(): number {
    return 0;
  }

  setUp(test: LoadedTest, program: Program | undefined, { delays = false }: Variation): Executable {
    const bundled = this.bundles.get(test.file);
    const file = bundled && 'script' in bundled ? bundled.script : test.file;
    return {
      name: this.browser,
      model: 'js',
      abilities: { controlsCache: false, fixedOffsets: false, delayed: delays },
      leastMs: 40,
      warmUpMs: 200,
      trialCostMs: 5,
      needsOwnProcess: false,
      isBuilt: true,
      jobFor: (raced) => jobOf({ ...raced, file }, program, false, delays),
      excuseForOutcome,
      runnerIn: (pool) => this.runnerIn(pool),
      machineCode: () => Promise.reject(new Error('A browser does not show its machine code.')),
    };
  }

  build(): Promise<void> {
    return Promise.resolve();
  }
}

export const needsBundle = ({ kind }: LoadedTest): boolean => kind === 'stress' || kind === 'linearizable';
