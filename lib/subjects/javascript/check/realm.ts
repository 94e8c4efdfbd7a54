// One test in a traced thread. Each actor has its own instances of the test's modules, as it has in a real thread.
import { createRequire } from 'node:module';
import threads from 'node:worker_threads';
import type * as Revive from '../../../atomics/revive';
import type { StressDefinition } from '../../../define/definitions';
import { copierOf } from '../../../actors/cloning';
import { bufferOf, holdersIn, makeState } from '../../../actors/states';
import { definitionIn } from '../../../modules/exports';
import { importAfresh } from '../../../modules/import';
import { packagePath } from '../../../paths';
import { unseen } from '../tracing/blind-spots';
import { installTracing } from '../tracing/install';
import type { EndlessLoop } from './loops';

type AnyDefinition = ReturnType<typeof definitionIn>;

/** What one thread has of the test. */
export interface ThreadCopy<Definition = StressDefinition> {
  readonly definition: Definition;
  readonly library: typeof Revive;
  /** Finding that a loop is endless is slow, so it is remembered for as long as the code is loaded. */
  readonly endlessLoops: Map<string, EndlessLoop>;
}

const becomeThread = (seat: number) => Reflect.set(threads, 'threadId', seat + 1);

/** The last file that was loaded, with what each seat got of it. */
let kept: { readonly file: string; readonly copies: { exports: unknown; library: typeof Revive }[] } | undefined;

/** With `mayReuse`, the modules may have served the file's other tests, as they do in a run's workers. */
export async function loadSeats(
  file: string,
  name: string,
  count: number,
  mayReuse = false,
): Promise<ThreadCopy<AnyDefinition>[]> {
  installTracing();
  if (!mayReuse || kept?.file !== file) [kept, unseen.wasmBuffers.length] = [{ file, copies: [] }, 0];
  const { copies } = kept;
  while (copies.length < count) {
    becomeThread(copies.length);
    const exports = await importAfresh(file);
    copies.push({ exports, library: createRequire(file)(packagePath('dist/atomics/revive.js')) as typeof Revive });
  }
  return copies
    .slice(0, count)
    .map(({ exports, library }) => ({ definition: definitionIn(exports, name), library, endlessLoops: new Map() }));
}

/** One state, and the seats that share it. */
export class Realm {
  readonly state: unknown;
  readonly buffers: readonly SharedArrayBuffer[];
  private readonly copiers: readonly (() => unknown)[];

  constructor(readonly seats: readonly ThreadCopy[]) {
    becomeThread(0);
    this.state = makeState(seats[0].definition.state);
    this.buffers = holdersIn(this.state).map(bufferOf) as SharedArrayBuffer[];
    this.copiers = seats.map(({ library }) => copierOf(this.state, library.fromHandle));
  }

  /** A new view of the state for one seat. */
  attach(seat: number): unknown {
    const { definition, library } = this.seats[seat];
    becomeThread(seat);
    library.forgetHeaps();
    const copy = this.copiers[seat]();
    return definition.attach ? definition.attach(copy) : copy;
  }

  /** What may act on the state's memory out of the tracer's sight. */
  get blindSpot(): string | undefined {
    const isOurs = (buffer: SharedArrayBuffer) => this.buffers.includes(buffer);
    return unseen.wasmBuffers.some(isOurs) ? 'WebAssembly' : unseen.addons[0] && `the addon ${unseen.addons[0]}`;
  }
}
