// How the CPUs that a run may use are related.
import { coresOf, parseCpuList } from './cpus';
import { systemFile } from './system-files';

export interface Core {
  /** Its SMT siblings. */
  readonly cpus: readonly number[];
  /** Equal for cores that share their last cache. */
  readonly cache: string;
  readonly socket: string;
  /** Greater for a faster kind of core. */
  readonly speed: number;
}

/** What the system does not say is taken to be the same for all. */
export function topologyOf(cpus: readonly number[], read = systemFile): Core[] {
  // Intel's hybrid CPUs list their slow cores here, and Arm's give each a capacity.
  const slow = read('/sys/devices/cpu_atom/cpus');
  return coresOf(cpus, read).map((siblings) => {
    const about = (name: string) => read(`/sys/devices/system/cpu/cpu${siblings[0]}/${name}`);
    return {
      cpus: siblings,
      cache: [3, 2].map((index) => about(`cache/index${index}/shared_cpu_list`)).find(Boolean) ?? '',
      socket: about('topology/physical_package_id'),
      speed: slow && parseCpuList(slow).includes(siblings[0]) ? -1 : Number(about('cpu_capacity')),
    };
  });
}
