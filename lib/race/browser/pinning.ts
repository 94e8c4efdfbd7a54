// A page cannot pin its workers, so on Linux we find their threads and pin them from outside.
import { readdirSync } from 'node:fs';
import { runProgramSync } from '../../platform/supervisor';
import { systemFile } from '../../platform/system-files';

function numbersIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => /^\d+$/.test(name));
  } catch {
    return [];
  }
}

/** The fields of a `stat` file that follow the name, which may itself hold spaces. */
const statOf = (folder: string) => systemFile(`${folder}/stat`).split(') ').at(-1)!.split(' ');

/** The CPU time so far of each thread that may be a worker, among the descendants of `root`. */
function workerTimes(root: number): Map<string, number> {
  const parents = new Map(numbersIn('/proc').map((pid) => [pid, statOf(`/proc/${pid}`)[1]]));
  const family = new Set([String(root)]);
  for (const member of family) for (const [pid, parent] of parents) if (parent === member) family.add(pid);
  const times = new Map<string, number>();
  for (const pid of family)
    for (const thread of numbersIn(`/proc/${pid}/task`)) {
      const folder = `/proc/${pid}/task/${thread}`;
      if (/DedicatedWorker|DOM Worker|^(WebCore: )?Worker$/.test(systemFile(`${folder}/comm`)))
        times.set(thread, Number(systemFile(`${folder}/schedstat`).split(' ')[0] || statOf(folder)[11]));
    }
  return times;
}

/** The thread that works hardest while `spin` lasts. */
export async function findThread(root: number, spin: () => Promise<unknown>): Promise<string | undefined> {
  const before = workerTimes(root);
  await spin();
  const gains = [...workerTimes(root)].map(([thread, time]) => ({ thread, gain: time - (before.get(thread) ?? 0) }));
  return gains.filter(({ gain }) => gain > 0).sort((a, b) => b.gain - a.gain)[0]?.thread;
}

export const pinThread = (thread: string, cpu: number): void =>
  void runProgramSync(['taskset', '-p', '-c', String(cpu), thread]);
