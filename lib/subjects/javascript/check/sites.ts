// Where in the user's code a request was made.
import { remember } from '../../../collections';
import { fileOfScript, isOwnCode, placeInSource } from '../../../modules/import';
import { isInPackage } from '../../../paths';
import type { Place } from '../../../errors';

const MOST_FRAMES = 48;

export interface StackFrame {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The function that this frame called, where it has a name. */
  readonly callee?: string;
}

interface Origin {
  readonly file: string;
  readonly owner: 'user' | 'atomics' | 'harness';
}

// A search asks about the same few scripts many thousands of times.
const origins = new Map<string, Origin>();

const originOf = (script: string): Origin =>
  remember(origins, script, () => {
    const file = fileOfScript(script);
    if (isInPackage(file, 'dist/atomics')) return { file, owner: 'atomics' };
    return { file, owner: script.startsWith('node:') || isOwnCode(file) ? 'harness' : 'user' };
  });

/** The frames of the user's code, and on request those of weakmem/atomics, outermost first. */
export function captureFrames({ withAtomics = false } = {}): StackFrame[] {
  const [prepare, limit] = [Error.prepareStackTrace, Error.stackTraceLimit];
  Error.prepareStackTrace = (_, sites) => sites;
  Error.stackTraceLimit = MOST_FRAMES;
  const sites = new Error().stack as unknown as NodeJS.CallSite[];
  [Error.prepareStackTrace, Error.stackTraceLimit] = [prepare, limit];
  const frames = sites.flatMap((site, at): StackFrame[] => {
    const { file, owner } = originOf(site.getFileName() ?? 'node:');
    if (owner === 'harness' || (owner === 'atomics' && !withAtomics)) return [];
    const callee = sites[at - 1]?.getFunctionName() ?? undefined;
    return [{ file, line: site.getLineNumber() ?? 0, column: site.getColumnNumber() ?? 0, callee }];
  });
  return frames.reverse();
}

/** Equal for requests that come from the same call, by way of the same calls. */
export const captureSite = (): string =>
  captureFrames({ withAtomics: true })
    .map(({ file, line, column }) => `${file}:${line}:${column}`)
    .join();

export const placeOfFrame = ({ file, line, column }: StackFrame): Place => placeInSource(file, line, column);
