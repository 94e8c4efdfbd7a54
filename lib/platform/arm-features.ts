// What an Arm CPU can do, in the words of /proc/cpuinfo.
import { readFileSync } from 'node:fs';

const AT_HWCAP = 16n;
const AT_HWCAP2 = 26n;

/** From Linux's Documentation/arch/arm64/elf_hwcaps.rst. */
const capabilities = { atomics: [AT_HWCAP, 8n], lrcpc: [AT_HWCAP, 15n], lrcpc3: [AT_HWCAP2, 46n] } as const;

/** The auxiliary vector, unlike /proc/cpuinfo, is true under an emulator too. */
export function armFeatures(): string[] {
  // Every Mac with an Arm CPU has these.
  if (process.platform === 'darwin') return ['atomics', 'lrcpc'];
  try {
    const words = new BigUint64Array(Uint8Array.from(readFileSync('/proc/self/auxv')).buffer);
    const valueOf = (key: bigint) => words.find((_, at) => at % 2 === 1 && words[at - 1] === key) ?? 0n;
    return Object.entries(capabilities).flatMap(([name, [key, bit]]) => ((valueOf(key) >> bit) & 1n ? name : []));
  } catch {
    return [];
  }
}
