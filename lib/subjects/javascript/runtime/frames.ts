// Where in the user's code a request was made.
import { remember } from '../../../collections';
import type { Place } from '../../../errors';
import { fileOfScript, isOwnCode, placeInSource } from '../../../modules/import';
import type { Site } from '../../../search/failures/subject';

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
  readonly isUsers: boolean;
}

// A search asks about the same few scripts many thousands of times.
const origins = new Map<string, Origin>();

const originOf = (script: string): Origin =>
  remember(origins, script, () => {
    const file = fileOfScript(script);
    return { file, isUsers: !/^(node|weakmem):/.test(script) && !isOwnCode(file) };
  });

/** The whole stack, innermost first. */
export function captureSites(): NodeJS.CallSite[] {
  const [prepare, limit] = [Error.prepareStackTrace, Error.stackTraceLimit];
  Error.prepareStackTrace = (_, sites) => sites;
  Error.stackTraceLimit = MOST_FRAMES;
  const sites = new Error().stack as unknown as NodeJS.CallSite[];
  [Error.prepareStackTrace, Error.stackTraceLimit] = [prepare, limit];
  return sites;
}

/** The frames of the user's code, outermost first. */
export function captureFrames(): StackFrame[] {
  const sites = captureSites();
  const frames = sites.flatMap((site, at): StackFrame[] => {
    const { file, isUsers } = originOf(site.getFileName() || 'node:');
    if (!isUsers) return [];
    // Between a function that awaits and the code that it awaits stand the frames of the event loop.
    const inner = site.isAsync()
      ? sites.slice(0, at).findLast((each) => originOf(each.getFileName() || 'node:').isUsers)
      : sites[at - 1];
    const callee = inner?.getFunctionName() ?? undefined;
    return [{ file, line: site.getLineNumber() ?? 0, column: site.getColumnNumber() ?? 0, callee }];
  });
  return frames.reverse();
}

const placeOfFrame = ({ file, line, column }: StackFrame): Place => placeInSource(file, line, column);

export function siteOf(frames: readonly StackFrame[]): Site | undefined {
  if (frames.length === 0) return undefined;
  const call =
    frames.length > 1 ? { name: frames[0].callee ?? 'a function', place: placeOfFrame(frames[0]) } : undefined;
  return { place: placeOfFrame(frames.at(-1)!), call };
}
