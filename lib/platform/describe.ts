import { cpus as cpuInfo } from 'node:os';
import { coresOf, cpuQuota } from './cpus';
import { isEmulated } from './emulation';
import { currentRuntime, type RuntimeInfo } from './runtime';

export type { RuntimeInfo };

export interface Host {
  readonly arch: string;
  readonly cpu: string;
  /** The CPUs that the run could use. */
  readonly cpus: number;
  readonly emulated: boolean;
  readonly platform?: string;
  readonly node?: string;
  /** Files of the first two releases lack it. */
  readonly runtime?: RuntimeInfo;
  /** Set by a page, which has to find `arch` out. */
  readonly archDetectedBy?: string;
  /** Physical cores among `cpus`. */
  readonly cores?: number;
  readonly cacheLine?: number;
  /** A cgroup's limit on CPU time, in CPUs. */
  readonly quota?: number;
}

export const runtimeOf = ({ runtime, node = '' }: Host): RuntimeInfo => runtime ?? { name: 'node', version: node };

/** Its name and version, unless it is Node, which goes without saying. */
export const otherRuntimeOf = ({ runtime }: Host): string | undefined =>
  runtime && runtime.name !== 'node' ? `${runtime.name} ${runtime.version}` : undefined;

export function describeHost(cpus: readonly number[], cacheLine?: number): Host & { cacheLine: number } {
  const { arch, platform } = process;
  const cpu = cpuInfo()[0]?.model.trim() || 'unknown';
  return {
    arch,
    cpu,
    cpus: cpus.length,
    emulated: isEmulated(cpu),
    platform,
    node: process.versions.node,
    runtime: currentRuntime(),
    cores: coresOf(cpus).length,
    cacheLine: cacheLine ?? (platform === 'darwin' && arch === 'arm64' ? 128 : 64),
    quota: cpuQuota(),
  };
}

/** An architecture's name. An emulated one never passes for the real thing. */
export const archLabel = ({ arch, emulated }: Host): string => (emulated ? `emulated ${arch}` : arch);

export const hostLabel = (host: Host): string =>
  `${archLabel(host)}, ${host.cpu}, ${host.cpus} CPU${host.cpus === 1 ? '' : 's'}${otherRuntimeOf(host) ? `, ${otherRuntimeOf(host)}` : ''}`;

export const EMULATION_WARNING =
  'Emulated: the ordering seen is that of the machine underneath, not of the emulated architecture.';
