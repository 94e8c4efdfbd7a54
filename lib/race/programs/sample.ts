// Runs a program once, in a process of its own, and says how that ended.
import { readFileSync } from 'node:fs';
import { startReporting } from '../../platform/supervisor';
import type { Report, SampleSettings } from './reports';

const TICK_MS = 100;
/** For so long a program must have been still, with no timer running, to count as hung. The second is for where its use of the CPU is not known. */
const STILL_MS = { idle: 2000, unknown: 10_000 };
/** In hundredths of a second, over that time. */
const MOST_IDLE_CPU = 4;

export type Ending =
  | { readonly kind: 'ok' }
  /** It was stopped while it may still have been at work. */
  | { readonly kind: 'unfinished' }
  | { readonly kind: 'assertion' | 'exception' | 'hang' | 'exit'; readonly message: string; readonly place?: string };

function cpuTimeOf(pid: number | undefined): number | undefined {
  try {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' ')
      .slice(11);
    return Number(user) + Number(system);
  } catch {
    return undefined;
  }
}

/** `until` is when it is given up on. */
export async function runOnce(settings: SampleSettings, until: number, stop: AbortSignal): Promise<Ending> {
  let [ending, hasReturned, isUnsettled]: [Ending?, boolean?, boolean?] = [];
  // Ticks are counted, not time, so that a suspended process is not taken for a hung one.
  let [still, cpuBefore]: [number, number?] = [0];
  const child = startReporting('race/programs/main.js', [JSON.stringify(settings)], (line) => {
    const news = JSON.parse(line) as Report;
    if ('message' in news) ending ??= news;
    else if (news.kind === 'active') still = Math.min(still, -news.milliseconds);
    else [hasReturned, isUnsettled] = [news.kind === 'returned', news.kind === 'unsettled'];
  });
  const end = (how: Ending) => ((ending ??= how), child.kill());
  const giveUp = () => end({ kind: 'unfinished' });
  const watchdog = setInterval(() => {
    const cpu = cpuTimeOf(child.pid);
    if (still <= 0 || cpu! - cpuBefore! > MOST_IDLE_CPU) [still, cpuBefore] = [Math.min(still, 0), cpu];
    const what = hasReturned
      ? 'main() has returned, but Node does not exit; a Worker or a port keeps it alive'
      : 'main() does not end, and every thread is idle';
    if ((still += TICK_MS) >= STILL_MS[cpu === undefined ? 'unknown' : 'idle']) end({ kind: 'hang', message: what });
    else if (performance.now() > until) giveUp();
  }, TICK_MS);
  stop.addEventListener('abort', giveUp);
  const how = await child.closed;
  clearInterval(watchdog);
  stop.removeEventListener('abort', giveUp);
  if (ending) return ending;
  if (how !== 0)
    return { kind: 'exit', message: `the process ended with ${typeof how === 'number' ? `code ${how}` : how}` };
  return isUnsettled || !hasReturned
    ? { kind: 'hang', message: 'Node exited while main() had not ended' }
    : { kind: 'ok' };
}
