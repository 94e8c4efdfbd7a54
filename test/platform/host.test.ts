import { missingCompilerReason } from '../../lib/platform/compilers';
import { expect, it } from 'vitest';
import { familyOf } from '../../lib/platform/compilers';
import { coresOf, cpuQuota, parseCpuList } from '../../lib/platform/cpus';
import { isEmulated } from '../../lib/platform/emulation';

const system = (files: Record<string, string>) => (path: string) => files[path] ?? '';

it('reads a sparse CPU list, and groups siblings', () => {
  expect(parseCpuList('3,6-8,11')).toEqual([3, 6, 7, 8, 11]);
  const siblings = (cpu: number) => `/sys/devices/system/cpu/cpu${cpu}/topology/thread_siblings_list`;
  expect(coresOf([3, 6, 11], system({ [siblings(3)]: '3,11', [siblings(11)]: '3,11' }))).toEqual([[3, 11], [6]]);
});

it('finds the tightest quota in either version of cgroups', () => {
  expect(
    cpuQuota(
      system({
        '/proc/self/cgroup': '0::/a/b',
        '/sys/fs/cgroup/a/b/cpu.max': 'max 100000',
        '/sys/fs/cgroup/a/cpu.max': '50000 100000',
      }),
    ),
  ).toBe(0.5);
  const v1 = (quota: string) =>
    system({
      '/proc/self/cgroup': '4:memory:/x\n2:cpu,cpuacct:/',
      '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': quota,
      '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000',
    });
  expect([cpuQuota(v1('150000')), cpuQuota(v1('-1'))]).toEqual([1.5, undefined]);
});

it("knows emulation by a foreign cpuinfo, or by Rosetta's CPU", () => {
  const x86 = system({ '/proc/cpuinfo': 'vendor_id\t: AuthenticAMD' });
  expect([
    isEmulated('AMD', 'arm64', x86),
    isEmulated('AMD', 'x64', x86),
    isEmulated('VirtualApple @ 2.50GHz', 'x64', system({})),
  ]).toEqual([true, false, true]);
});

it('asks a compiler what it is, where its name could mislead', () => {
  const saying = (text: string) => [process.execPath, '-p', JSON.stringify(text), '--'];
  expect(familyOf(saying('Apple clang version 17'), ['/usr/bin/g++'], 'darwin')).toBe('clang');
  expect(familyOf(saying('g++-14 (Homebrew GCC 14.2.0)'), ['/opt/homebrew/bin/g++-14'], 'darwin')).toBe('gcc');
});

it('tells a Mac how to get a compiler', () =>
  expect(missingCompilerReason('darwin')).toContain('xcode-select --install'));
