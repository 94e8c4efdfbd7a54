// The locally-ordered-before of armv8.ts, worked out for one new event from those of its actor before it.
import type { Mapping } from '../define/models';
import { acquires, releases } from '../define/orders';
import type { Label, Taint } from '../search/graph/actor';
import { Kind, Node } from '../search/graph/event';

/** A set of an actor's events, one bit for each position. */
type Events = bigint;

interface Note {
  /** For a read: it, and the reads whose values reach it through the actor's own store. */
  readonly carried: Events;
  readonly pickCarried: Events;
  /** For a write: what a later read of it by the same actor must follow. */
  readonly forwards: Events;
  /** All that precedes it in lob, and in lob and pick-lob together. */
  readonly lob: Events;
  readonly before: Events;
  /** Up to and including this event: each kind of event, and what every later access or write must follow. */
  readonly reads: Events;
  readonly returning: Events;
  readonly writes: Events;
  readonly releasing: Events;
  readonly pickAddresses: Events;
  readonly beforeAccesses: Events;
  readonly beforeWrites: Events;
}

const NOTHING = {
  reads: 0n,
  returning: 0n,
  writes: 0n,
  releasing: 0n,
  pickAddresses: 0n,
  beforeAccesses: 0n,
  beforeWrites: 0n,
};

type Ordered = Pick<Label, 'order' | 'instruction'>;

export const isAcquirePc = ({ order, instruction }: Ordered, { rcpc }: Mapping): boolean =>
  instruction ? instruction.trait === 'acquire-pc' : Boolean(rcpc) && order === 'acquire';

export const isAtomicInstruction = ({ instruction }: Ordered, { exclusive }: Mapping): boolean =>
  !exclusive && instruction?.trait !== 'exclusive';

export const isAcquire = ({ order, instruction }: Ordered): boolean =>
  acquires(order) || Boolean(instruction?.acquiring);

const noteOf = (node: Node) => node.note as Note;
const bits: Events[] = [];
const bitOf = (index: number): Events => (bits[index] ??= 1n << BigInt(index));
const onlyIf = (condition: unknown, events: Events): Events => (condition ? events : 0n);

function unionOver(node: Node, events: Events, select: (note: Note) => Events): Events {
  let union = 0n;
  for (let earlier = node.parent; earlier && events !== 0n; earlier = earlier.parent)
    if (events & bitOf(earlier.index)) union |= select(noteOf(earlier));
  return union;
}

export function keepsOrder(node: Node, mapping: Mapping): number[] {
  const { label, order, kind } = node;
  const { trait, barrier } = label.instruction ?? {};
  const past = node.parent ? noteOf(node.parent) : NOTHING;
  // The pieces of one access have no order among them.
  const ownPieces = node.joined ? bitOf(node.index) - bitOf(node.findEarlier(({ joined }) => !joined)!.index) : 0n;
  const self = bitOf(node.index);
  const [isRead, isWrite, isFence] = [kind === Kind.read, kind === Kind.write, kind === Kind.fence];
  const accesses = past.writes | past.reads;
  const through = (reads = 0n, select: (note: Note) => Events) =>
    reads && node.readsAmong(reads).reduce((events, read) => events | select(noteOf(read)), 0n);
  const byData = (taint?: Taint) => through(taint?.data, ({ carried }) => carried);
  const byPick = (taint?: Taint) => through(taint && taint.data | taint.pick, ({ pickCarried }) => pickCarried);
  const { address, value, branches } = label.dependencies ?? {};

  const previous = isFence ? undefined : node.findEarlier(({ cell }) => cell === node.cell);
  const store = isRead ? node.findEarlier((other) => other.kind === Kind.write && other.cell === node.cell) : undefined;
  const acquiring = isRead && (isAcquire({ order, instruction: label.instruction }) || trait === 'acquire-pc');
  const releasing = isWrite && releases(order);
  const read = node.pair < 0 ? undefined : node.findEarlier(({ index }) => index === node.pair);
  const isStrongUpdate =
    read && releasing && isAtomicInstruction(label, mapping) && isAcquire({ ...read.label, order: read.order });

  let direct = onlyIf(!isFence, past.beforeAccesses | byData(address));
  if (store) direct |= noteOf(store).forwards | onlyIf(acquiring && store.pair >= 0, bitOf(Math.max(0, store.pair)));
  if (acquiring && !isAcquirePc({ order, instruction: label.instruction }, mapping)) direct |= past.releasing;
  if (isWrite) {
    direct |= past.beforeWrites | past.pickAddresses | byPick(address) | byPick(value) | byPick(branches);
    for (let same = previous; same; same = same.parent) if (same.cell === node.cell) direct |= bitOf(same.index);
    if (releasing) direct |= accesses;
  }
  direct &= ~ownPieces;
  const lob = direct | unionOver(node, direct, (note) => note.lob);
  direct |= onlyIf(
    isWrite,
    unionOver(node, lob, ({ pickCarried }) => pickCarried),
  );
  const implied = unionOver(node, direct, ({ before }) => before);

  const storeValue = store?.label.dependencies?.value;
  const throughStore = (select: (note: Note) => Events, reads = 0n) =>
    store?.readsAmong(reads).reduce((events, each) => events | select(noteOf(each)), 0n) ?? 0n;
  const note: Note = {
    carried: onlyIf(isRead, self | throughStore(({ carried }) => carried, storeValue?.data)),
    pickCarried: onlyIf(
      isRead,
      self | throughStore(({ pickCarried }) => pickCarried, storeValue && storeValue.data | storeValue.pick),
    ),
    forwards: onlyIf(isWrite, byData(address) | byData(value)),
    lob,
    before: direct | implied,
    reads: past.reads | onlyIf(isRead, self),
    returning: past.returning | onlyIf(isRead && trait !== 'no-return', self),
    writes: past.writes | onlyIf(isWrite, self),
    releasing: past.releasing | onlyIf(releasing, self),
    pickAddresses: past.pickAddresses | byPick(address),
    beforeAccesses:
      past.beforeAccesses |
      onlyIf(acquiring || isStrongUpdate, self) |
      onlyIf(isFence && releases(order), accesses) |
      onlyIf(isFence && order === 'acquire', past.returning) |
      onlyIf(barrier === 'completed-stores', past.writes) |
      onlyIf(barrier === 'instructions', byPick(branches) | past.pickAddresses),
    beforeWrites: past.beforeWrites | onlyIf(barrier === 'stores', past.writes),
  };
  node.note = note;
  const nearest = direct & ~implied;
  return Array.from({ length: node.index }, (_, index) => index).filter((index) => nearest & bitOf(index));
}
