// The engine of `run --browser`: a browser that we start, with a page that takes its trials from us.
import { InputError, messageOf } from '../../errors';
import type { RuntimeInfo } from '../../platform/describe';
import type { BrowserName } from '../../results/schema';
import type { RunnerPool } from '../pool';
import { bundleOwn } from './bundle';
import { BrowserEngine } from './engine';
import type { Scripts } from './files';
import { BrowserRunner } from './runner';

export class LaunchedBrowser extends BrowserEngine {
  constructor(
    protected override readonly browser: BrowserName,
    private readonly scripts: Scripts,
  ) {
    super(browser, scripts.bundles);
  }

  protected runnerIn(pool: RunnerPool): BrowserRunner {
    return pool.keep(this.browser, () => new BrowserRunner(this.browser, this.scripts.files));
  }

  /** Starts the browser, and says what it is. */
  async start(pool: RunnerPool): Promise<RuntimeInfo> {
    const { browser } = this;
    this.scripts.files
      .set('index.html', '<!doctype html><title>weakmem</title><script src="remote.js"></script>')
      .set('remote.js', await bundleOwn('race/browser/remote.js'));
    const advice = `See that it starts by itself, or set WEAKMEM_${browser.toUpperCase()} to another build.`;
    const { version, isIsolated } = await this.runnerIn(pool).hello.catch((error: unknown) => {
      throw new InputError(`${browser} did not open its page: ${messageOf(error)}.`, advice);
    });
    if (!isIsolated) throw new InputError(`This ${browser} has no SharedArrayBuffer.`, advice);
    return { name: browser, version };
  }
}
