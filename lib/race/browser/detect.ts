/// <reference lib="dom" />
// What a page can find out about the browser and the machine that it is on.
import type { Host, RuntimeInfo } from '../../platform/describe';

/** Only Chromium has these. */
interface Hints {
  readonly uaFullVersion?: string;
  readonly model?: string;
}

async function askForHints(): Promise<Hints> {
  const { userAgentData } = navigator as { userAgentData?: { getHighEntropyValues(names: string[]): Promise<Hints> } };
  return (await userAgentData?.getHighEntropyValues(['uaFullVersion', 'model']).catch(() => ({}))) ?? {};
}

/** Every browser on an iPhone is WebKit, and none of them says `Chrome/` or `Firefox/`. */
export function runtimeIn(userAgent: string): RuntimeInfo {
  const after = (word: string) => new RegExp(`${word}/([\\d.]+)`).exec(userAgent)?.[1];
  const [firefox, chromium] = [after('Firefox'), after('Chrome')];
  if (firefox) return { name: 'firefox', version: firefox };
  if (chromium) return { name: 'chromium', version: chromium };
  return { name: 'webkit', version: after('Version') ?? after('AppleWebKit') ?? 'unknown' };
}

export async function detectRuntime(): Promise<RuntimeInfo> {
  const { name, version } = runtimeIn(navigator.userAgent);
  return { name, version: (await askForHints()).uaFullVersion || version };
}

/** Infinity less infinity is a NaN with its sign set on x86, and clear on ARM. The array keeps it from being folded. */
function detectArchitecture(): string {
  const cell = new Float32Array([Infinity]);
  cell[0] = cell[0] - cell[0];
  return new Int32Array(cell.buffer)[0] < 0 ? 'x64' : 'arm64';
}

export async function detectHost(): Promise<Host> {
  const system = /Android|iPhone|iPad|Windows|Macintosh|CrOS|Linux/g;
  return {
    arch: detectArchitecture(),
    archDetectedBy: 'the sign of a computed NaN',
    cpu: (await askForHints()).model || (navigator.userAgent.match(system)?.at(-1) ?? 'unknown'),
    cpus: navigator.hardwareConcurrency || 2,
    emulated: false,
    runtime: await detectRuntime(),
  };
}
