/// <reference lib="dom" />
// Races one test at a time inside a page, by the same steps as the command line.
import { range } from '../collections';
import { parseLitmus } from '../compile/herd/load';
import type { LoadedTest } from '../compile/test';
import type { Host } from '../platform/describe';
import { BrowserEngine } from '../race/browser/engine';
import { PageWorkers } from '../race/browser/workers';
import { RunnerPool } from '../race/pool';
import type { BrowserName } from '../results/schema';
import { inconclusive, PASSED } from '../results/verdict';
import { Budget } from '../runner/budget';
import type { Finding } from '../runner/headings';
import type { Settled } from '../runner/options';
import { planTest } from '../runner/racing/configurations';
import { raceLinearizable } from '../runner/racing/race-linearizable';
import { raceTest, type Runtime } from '../runner/racing/race-test';
import type { Manifest, PackedTest } from './manifest';

const CONTROL = `C control
{ }
P0(int* x, int* y) { *x = 1; int r0 = *y; }
P1(int* x, int* y) { *y = 1; int r0 = *x; }
exists (0:r0=0 /\\ 1:r0=0)`;
const CONTROL_MS = { each: 400, tries: 6 };

class OwnBrowser extends BrowserEngine {
  protected runnerIn(pool: RunnerPool): PageWorkers {
    return pool.keep(this.browser, () => new PageWorkers());
  }
}

export class PageExaminer {
  private readonly engine: OwnBrowser;
  private readonly pool = new RunnerPool();
  private readonly options: Settled;
  /** Whether store buffering has shown. A page cannot pin its workers, so nothing else proves that they run at once. */
  private hasRaced = false;

  constructor({ bundles, isSurvey }: Manifest, { cpus, runtime }: Host, seed: number) {
    this.engine = new OwnBrowser(runtime!.name, bundles);
    const stressors = isSurvey ? (['hardware'] as const) : (['hardware', 'shuffle', 'delay'] as const);
    this.options = {
      mode: 'default',
      engines: ['js'],
      browsers: [runtime!.name as BrowserName],
      stressors,
      seed,
      cpus: range(cpus),
    };
  }

  private async race(
    test: LoadedTest,
    packed: PackedTest | undefined,
    slot: number,
    stop: AbortSignal,
  ): Promise<Finding | undefined> {
    const { engine } = this;
    const options = { ...this.options, signal: stop, ...(!packed && { stressors: ['hardware'] as const }) };
    const runtime: Runtime = {
      ...{ options, stop, races: 1 },
      budget: Budget.forRaces(performance.now(), options, 1, 1),
      machine: { cores: options.cpus.map((cpu) => [cpu]), cacheLine: 64 },
      pool: this.pool,
      checker: {
        sharing: () => Promise.resolve(packed?.sharing ?? {}),
        examine: (_, { plan }) => Promise.resolve(plan ? packed!.scenarios! : { verdict: PASSED }),
      },
    };
    const end = () => void this.pool.close();
    stop.addEventListener('abort', end);
    const racer = test.kind === 'linearizable' ? raceLinearizable : raceTest;
    const finding = await racer(planTest(test, [engine], options, slot, false), slot, runtime);
    stop.removeEventListener('abort', end);
    return finding;
  }

  async raceControl(stop: AbortSignal): Promise<boolean> {
    for (let tries = 0; tries < CONTROL_MS.tries && !this.hasRaced && !stop.aborted; tries++) {
      const finding = await this.race(
        { ...parseLitmus('control.litmus', CONTROL), hash: '' },
        undefined,
        CONTROL_MS.each,
        stop,
      );
      this.hasRaced = Boolean(
        finding?.details?.runs?.some(({ outcomes }) => outcomes.some(({ expect }) => expect === 'interesting')),
      );
    }
    return this.hasRaced;
  }

  /** Gives undefined if it was stopped. */
  async examine(test: LoadedTest, packed: PackedTest, slot: number, stop: AbortSignal): Promise<Finding | undefined> {
    const finding = await this.race(test, packed, slot, stop);
    if (!finding || stop.aborted) return undefined;
    const isUnproven = finding.verdict.status === 'passed' && test.threads > 1 && !this.hasRaced;
    return isUnproven ? { ...finding, verdict: inconclusive({ kind: 'no-overlap' }) } : finding;
  }

  close(): void {
    void this.pool.close();
  }
}
