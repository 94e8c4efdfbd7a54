// Which CPUs this process may use. Their ids need be neither contiguous nor zero-based.
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';
import { groupBy, range } from '../collections';
import { systemFile } from './system-files';

/** Reads the kernel's notation, such as `0-3,8`. */
export function parseCpuList(text: string): number[] {
  return text.split(',').flatMap((part) => {
    const [first, last = first] = part.split('-').map(Number);
    return range(Math.max(0, last - first + 1)).map((offset) => first + offset);
  });
}

export function allowedCpus(): number[] {
  const listed = /^Cpus_allowed_list:\s*(\S+)/m.exec(systemFile('/proc/self/status'))?.[1];
  if (!listed) return range(availableParallelism());
  const online = systemFile('/sys/devices/system/cpu/online');
  const usable = new Set(parseCpuList(online || listed));
  return parseCpuList(listed).filter((cpu) => usable.has(cpu));
}

/** The CPUs grouped by physical core. SMT siblings share a group. */
export function coresOf(cpus: readonly number[], read = systemFile): number[][] {
  return [
    ...groupBy(cpus, (cpu) => read(`/sys/devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`) || cpu).values(),
  ];
}

/** The CPUs' worth of time that the tightest enclosing cgroup allows, if any limits it. A quota is not a mask. */
export function cpuQuota(read = systemFile): number | undefined {
  const quotas: number[] = [];
  for (const [, controllers, path] of read('/proc/self/cgroup').matchAll(/^\d+:([^:]*):(\/.*)$/gm)) {
    if (controllers && !controllers.split(',').includes('cpu')) continue;
    for (let group = path; ; group = posix.dirname(group)) {
      const file = (name: string) => read(posix.join('/sys/fs/cgroup', controllers && 'cpu', group, name));
      const [quota, period] = controllers
        ? [file('cpu.cfs_quota_us'), file('cpu.cfs_period_us')]
        : file('cpu.max').split(' ');
      if (Number(quota) > 0) quotas.push(Number(quota) / Number(period));
      if (group === '/') break;
    }
  }
  return quotas.length > 0 ? Math.min(...quotas) : undefined;
}

/** How many threads can compute at once. */
export const usableThreads = (): number => Math.min(allowedCpus().length, Math.ceil(cpuQuota() ?? Infinity));
