import { basename } from 'node:path';
import { systemFile } from './system-files';

/** qemu-user fakes /proc/self/cmdline, but not the same file of a task. */
const trueCommandLine = (read: typeof systemFile) =>
  read(`/proc/${process.pid}/task/${process.pid}/cmdline`).split('\0');

/** Whether this process's instructions are translated. Its memory ordering is then the host's, not its architecture's. */
export function isEmulated(cpuModel: string, arch: string = process.arch, read = systemFile): boolean {
  const cpuinfo = read('/proc/cpuinfo');
  const described = /^vendor_id/m.test(cpuinfo) ? 'x64' : /^CPU implementer/m.test(cpuinfo) ? 'arm64' : arch;
  const foreign = (arch === 'x64' || arch === 'arm64') && described !== arch;
  return foreign || /VirtualApple|QEMU TCG/.test(cpuModel) || /qemu|rosetta/.test(basename(trueCommandLine(read)[0]));
}

/** The command that starts another Node like this one: under qemu-user, through the same emulator. */
export function nodeCommand(): string[] {
  const words = trueCommandLine(systemFile);
  const node = words.findIndex((word) => basename(word) === basename(process.argv0));
  return /^qemu-\w+(-static)?$/.test(basename(words[0])) && node > 0
    ? [...words.slice(0, node), process.execPath]
    : [process.execPath];
}
