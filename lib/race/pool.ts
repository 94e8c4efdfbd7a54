// Keeps what tests race in from one test to the next: a process for each set of V8 flags, a browser, or a page's workers.
import { remember } from '../collections';
import type { TrialRunner } from './trial';

export class RunnerPool {
  private readonly live = new Map<string, TrialRunner>();
  private readonly started: TrialRunner[] = [];

  /** The live runner of this key, or a new one. */
  keep<Runner extends TrialRunner>(key: string, start: () => Runner): Runner {
    if (this.live.get(key)?.isAlive === false) this.live.delete(key);
    return remember(this.live, key, () => this.started[this.started.push(start()) - 1]) as Runner;
  }

  /** Kills every runner, and waits until each is gone. */
  async close(): Promise<void> {
    for (const each of this.started) each.kill();
    await Promise.all(this.started.flatMap(({ closed }) => closed ?? []));
  }
}
