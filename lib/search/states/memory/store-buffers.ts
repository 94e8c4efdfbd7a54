// x86: a store that is not seq_cst waits in its thread's buffer, where only that thread can read it.
import { KeyedTable } from '../interner';
import type { Bits, Request } from '../request';
import { Flag, type Word } from '../sharing';
import type { ModelState, State } from '../state';
import { MemoryModel, type Effect, type ModelContext, type UseNoter } from './model';

/** A loop could fill a buffer without end. */
export const MOST_BUFFERED = 8;

interface Store {
  readonly address: number;
  readonly size: number;
  readonly bits: Bits;
  /** The calls that count as ended once it has left the buffer. */
  readonly calls: number;
}

class Buffers implements ModelState {
  constructor(readonly of: (readonly Store[])[]) {}

  copy(): Buffers {
    return new Buffers(this.of.slice());
  }
}

const buffersIn = (state: State) => (state.model as Buffers).of;

export class StoreBuffers extends MemoryModel {
  override readonly name = 'tso';
  private readonly table = new KeyedTable<ModelState>();

  /** It cannot tell which words race, so it buffers every contested one, unless it is only to look for a failure. */
  constructor(
    context: ModelContext,
    private readonly isComplete: boolean,
  ) {
    super(context);
  }

  override start(state: State): void {
    state.model = new Buffers(state.nodes.map(() => []));
    for (const word of this.context.sharing.all) this.mustRestart(word);
  }

  override mustRestart(word: Word): boolean {
    if (!this.isComplete || (word.flags & (Flag.contested | Flag.visible)) !== Flag.contested) return false;
    word.flags |= Flag.visible;
    return true;
  }

  private drain(state: State, thread: number): void {
    while (this.isBuffering(state, thread)) this.flush(state, thread);
  }

  override access(state: State, thread: number, request: Request, noteUses: UseNoter): Effect[] {
    const { action, address, size, order } = request;
    const { bytes } = this.context;
    if (action === 'load' || action === 'store') noteUses(state, action === 'store');
    if (action === 'load') return [{ state, seen: bytes.read(this.newest(state, thread), address, size) }];
    if (action !== 'store' || order === 'seq_cst' || thread === this.context.threads) {
      this.drain(state, thread);
      return super.access(state, thread, request, noteUses);
    }
    const buffers = buffersIn(state);
    if (buffers[thread].length === MOST_BUFFERED) {
      this.context.setAside('old-writes', request);
      this.flush(state, thread);
    }
    buffers[thread] = [...buffers[thread], { address, size, bits: request.operand!, calls: 0 }];
    return [{ state, seen: 0 }];
  }

  /** An access that no other thread contests is made at once, but may still be a locked instruction. */
  override noteUse(state: State, thread: number, _word: Word, _use: number, request: Request): void {
    if (request.action !== 'load' && (request.action !== 'store' || request.order === 'seq_cst'))
      this.drain(state, thread);
  }

  override fence(state: State, thread: number, { order }: Request): void {
    if (order === 'seq_cst') this.drain(state, thread);
  }

  override useQueue(state: State, thread: number): void {
    this.drain(state, thread);
  }

  override enterKernel(state: State, thread: number): void {
    this.drain(state, thread);
  }

  override endCall(state: State, thread: number, call: number): void {
    const buffers = buffersIn(state);
    const last = buffers[thread].at(-1);
    if (last) buffers[thread] = buffers[thread].with(-1, { ...last, calls: last.calls | (1 << call) });
  }

  override callsBefore(state: State, thread: number): number {
    const unseen = buffersIn(state).flatMap((stores, by) => (by === thread ? [] : stores));
    return unseen.reduce((calls, store) => calls & ~store.calls, super.callsBefore(state, thread));
  }

  override isBuffering(state: State, thread: number): boolean {
    return buffersIn(state)[thread].length > 0;
  }

  override flush(state: State, thread: number): void {
    const [{ address, size, bits }, ...rest] = buffersIn(state)[thread];
    buffersIn(state)[thread] = rest;
    state.memory = this.context.bytes.write(state.memory, address, size, bits);
  }

  override newest(state: State, thread: number): number {
    const { bytes } = this.context;
    return buffersIn(state)[thread].reduce(
      (version, { address, size, bits }) => bytes.write(version, address, size, bits),
      state.memory,
    );
  }

  override seal(state: State): number {
    const key = buffersIn(state)
      .map((stores) => stores.map(({ address, size, bits, calls }) => `${address} ${size} ${bits} ${calls}`).join())
      .join(';');
    return this.table.intern(key, state.model!);
  }

  override restore(sealed: number): ModelState {
    return this.table.values[sealed];
  }

  override rankOf(state: State, thread: number): number {
    return buffersIn(state)[thread].length;
  }

  override permute(state: State, to: readonly number[]): void {
    const moved: (readonly Store[])[] = [];
    buffersIn(state).forEach((stores, thread) => (moved[to[thread]] = stores));
    state.model = new Buffers(moved);
  }
}
