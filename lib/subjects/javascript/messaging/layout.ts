// Gives numbers to the threads, channels, buffers and messages of a test, as its runs come across them.
//
// Each is known by who made it and how many that thread had made before, so it has one number in every run.
import { createHash } from 'node:crypto';
import { remember } from '../../../collections';
import { CLOSING, MOST_MAILBOXES } from '../../../search/states/request';
import type { Mail } from '../../../search/states/threads';
import type { Message } from './encoded';

/** The mailboxes that come with each Worker. It listens at `start`, `stop` and `parentPort`, and its parent at the others. */
export const enum Box {
  start,
  stop,
  events,
  exit,
  worker,
  parentPort,
  /** Takes the `online` that nobody would hear, so that no order of its delivery need be searched. */
  unheard,
  count = 8,
}

export const MOST_THREADS = 14;
const FIRST_CHANNEL = 128;
/** A reply holds a message and a mailbox in one exact number. */
const MESSAGE_BYTES = 4;

export const mailboxOf = (thread: number, box: Box): number => Box.count * thread + box;
export const workerAt = (mailbox: number): { thread: number; box: Box } | undefined =>
  mailbox < FIRST_CHANNEL ? { thread: Math.floor(mailbox / Box.count), box: mailbox % Box.count } : undefined;

export type ThreadKey = readonly [parent: number, ordinal: number, script: string];
export type ChannelKey =
  | readonly ['channel' | 'read', thread: number, ordinal: number]
  | readonly ['group', name: string]
  | readonly ['subscriber', thread: number, ordinal: number, name: string];
export type BufferKey = readonly [thread: number, ordinal: number, size: number, contents: string];

export interface SavedLayout {
  readonly threads: readonly ThreadKey[];
  readonly channels: readonly ChannelKey[];
  readonly buffers: readonly BufferKey[];
  readonly awaitedOnline: readonly number[];
}

class Numbering<Key> {
  readonly keys: Key[] = [];
  private readonly numbers = new Map<string, number>();

  constructor(saved: readonly Key[] = []) {
    for (const key of saved) this.numberOf(key);
  }

  numberOf(key: Key): number {
    return remember(this.numbers, JSON.stringify(key), () => this.keys.push(key) - 1);
  }
}

export class Layout implements Mail {
  readonly buffers: Numbering<BufferKey>;
  /** The threads whose parent has taken hold of their stdout or stderr, in some run. */
  readonly overheard = new Set<number>();
  /** Those whose parent has listened for `online`, in some run. */
  readonly awaitedOnline: Set<number>;
  private readonly threads: Numbering<ThreadKey>;
  private readonly channels: Numbering<ChannelKey>;
  private readonly messages = new Map<number, Message>([[CLOSING, { value: null, ports: [] }]]);
  private readonly messageNumbers = new Map<string, number>();

  constructor(
    readonly endsWithFirst: boolean,
    saved?: SavedLayout,
  ) {
    this.threads = new Numbering(saved?.threads ?? [[-1, 0, '']]);
    this.channels = new Numbering(saved?.channels);
    this.buffers = new Numbering(saved?.buffers);
    this.awaitedOnline = new Set(saved?.awaitedOnline);
  }

  /** Outside a program, several threads may hold one port. */
  get isOneToOne(): boolean {
    return this.endsWithFirst;
  }

  /** Grows when a run finds out something that makes earlier runs wrong. */
  get version(): number {
    return this.overheard.size + this.awaitedOnline.size;
  }

  save(): SavedLayout {
    return {
      threads: [...this.threads.keys],
      channels: [...this.channels.keys],
      buffers: [...this.buffers.keys],
      awaitedOnline: [...this.awaitedOnline],
    };
  }

  get threadCount(): number {
    return this.threads.keys.length;
  }

  threadOf(key: ThreadKey): number {
    return this.threads.numberOf(key);
  }

  parentOf(thread: number): number | undefined {
    return thread > 0 ? this.threads.keys[thread]?.[0] : undefined;
  }

  roleOf(thread: number): string {
    return thread === 0
      ? 'main'
      : thread < this.threadCount
        ? `worker ${thread} (${this.threads.keys[thread][2]})`
        : 'the end';
  }

  stopMailboxOf(thread: number): number {
    return mailboxOf(thread, Box.stop);
  }

  threadStoppedBy(mailbox: number): number | undefined {
    const worker = workerAt(mailbox);
    return worker?.box === Box.stop ? worker.thread : undefined;
  }

  /** The first of a pair. Undefined if there are no more. */
  channelOf(key: ChannelKey): number | undefined {
    const mailbox = FIRST_CHANNEL + 2 * this.channels.numberOf(key);
    return mailbox < MOST_MAILBOXES ? mailbox : undefined;
  }

  channelAt(mailbox: number): ChannelKey | undefined {
    return this.channels.keys[(mailbox - FIRST_CHANNEL) >> 1];
  }

  /** It follows from the contents, since a thread's random numbers follow from its replies, and a replay must draw the same. */
  numberOf(message: Message): number {
    const text = JSON.stringify(message);
    return remember(this.messageNumbers, text, () => {
      let number = MOST_MAILBOXES + createHash('sha256').update(text).digest().readUIntLE(0, MESSAGE_BYTES);
      while (this.messages.has(number)) number++;
      this.messages.set(number, message);
      return number;
    });
  }

  messageOf(number: number): Message {
    return this.messages.get(number)!;
  }

  mailboxesIn(message: number): readonly number[] {
    return this.messages.get(message)?.ports ?? [];
  }
}
