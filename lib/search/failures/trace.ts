// A failing execution as the rows of a trace, with notes on what a reader should not miss.
import { remember, unique } from '../../collections';
import { describePlace, displayPath, type Place } from '../../errors';
import type { Failure } from '../../results/check';
import type { DataRace, RacingAccess } from '../../results/problems';
import { shortened } from '../../results/shorten';
import { buildTrace, type TraceRow } from '../../results/trace-builder';
import { describeRace } from '../../results/wording';
import { bytesOf, CLOSING, isAccess, isTimerReply, subjectOfReply, writtenBy, type Request } from '../states/request';
import { isSending } from '../states/messaging';
import type { RecordedEvent } from '../states/strategies/replay';
import { endingOf } from '../states/strategies/strategy';
import type { ThreadNode } from '../states/threads';
import type { Criteria } from './criteria';
import { eventText, letterIn } from './event-text';
import type { Site } from './subject';
import { MOST_SHOWN, writes, type Witness } from './witness';

/** Larger copies are not looked into for stale bytes. */
const MOST_COMPARED = 4096;
const MOST_MESSAGE = 1500;

const at = (place?: Place) => (place ? ` (${describePlace({ ...place, column: undefined })})` : '');
const overlap = (a: Request, b: Request) => a.address < b.address + b.size && b.address < a.address + a.size;

export function raceOf({ racing, names, confirmation }: Witness, { roleOf }: Criteria): DataRace {
  const [first, second] = racing!.map((event): RacingAccess => {
    const place = confirmation.sites.get(event)?.place;
    return {
      actor: roleOf(event.node.thread),
      kind: writes(event) ? 'write' : 'read',
      order: event.node.request.order,
      ...place,
      file: place && displayPath(place.file),
    };
  });
  return { cell: names.cellOf(racing![0].node.request), accesses: [first, second] };
}

class TraceWriter {
  constructor(
    private readonly witness: Witness,
    private readonly criteria: Criteria,
  ) {}

  private get names() {
    return this.witness.names;
  }

  /** The wait that a thread's ticket belongs to, before a position. */
  private waitOf(thread: number, ticket: number, position = Infinity): RecordedEvent | undefined {
    return this.witness.events.findLast(
      ({ node, reply }, index) =>
        index < position &&
        node.thread === thread &&
        node.request.action === 'wait' &&
        node.request.operand === ticket &&
        reply === 1,
    );
  }

  private waitsAt({ thread, request }: ThreadNode): RecordedEvent[] {
    return (request.sleep?.tickets ?? []).flatMap((ticket) => this.waitOf(thread, ticket) ?? []);
  }

  /** For each read: the position of the write that it saw, and who made a later write that it missed. */
  private sources(): Map<RecordedEvent, { sees?: number; missed?: number }> {
    const { events } = this.witness;
    const [writesTo, sources] = [
      new Map<number, { value: number; position: number }[]>(),
      new Map<RecordedEvent, { sees?: number; missed?: number }>(),
    ];
    events.forEach((event, position) => {
      const [{ request }, { reply }] = [event.node, event];
      if (!isAccess(request) || request.size > MOST_COMPARED || (reply as number) < 0) return;
      if (request.action !== 'store' && position >= events.length - MOST_SHOWN) {
        const bytes = Array.from(bytesOf(reply, request.size), (value, offset) => ({
          value,
          writes: writesTo.get(request.address + offset) ?? [],
        }));
        const missed = bytes
          .findLast(({ value, writes }) => writes.length > 0 && writes.at(-1)!.value !== value)
          ?.writes.at(-1);
        // A write may have left some of the bytes as they were, so the oldest of their last matches is the one.
        const matches = bytes.flatMap(({ value, writes }) =>
          writes.length > 0 ? (writes.findLast((write) => write.value === value)?.position ?? -1) : [],
        );
        const sees = matches.reduce((a, b) => (missed ? Math.min(a, b) : Math.max(a, b)), matches[0] ?? -1);
        sources.set(event, {
          sees: sees < 0 ? undefined : sees,
          missed: missed && events[missed.position].node.thread,
        });
      }
      const written = writtenBy(request.action, request, reply);
      if (written !== undefined)
        bytesOf(written, request.size).forEach((value, offset) =>
          remember(writesTo, request.address + offset, () => []).push({ value, position }),
        );
    });
    return sources;
  }

  /** For each delivery, the position of its post. */
  private posts(): Map<RecordedEvent, number> {
    const [waiting, posts] = [new Map<string, number[]>(), new Map<RecordedEvent, number>()];
    const note = (key: string, position: number) => remember(waiting, key, () => []).push(position);
    this.witness.events.forEach((event, position) => {
      const { action, address, operand } = event.node.request;
      const letter = letterIn(event);
      if (action === 'post') note(`${address} ${operand}`, position);
      if (action === 'shut') note(`${address ^ 1} ${CLOSING}`, position);
      if (action === 'broadcast') note(`${operand}`, position);
      const post =
        letter &&
        (waiting.get(`${letter.mailbox} ${letter.message}`)?.shift() ?? waiting.get(`${letter.message}`)?.at(-1));
      if (post !== undefined) posts.set(event, post);
    });
    return posts;
  }

  private noteOnWaiting(
    { node: { request, thread }, reply }: RecordedEvent,
    position: number,
    hangs: boolean,
  ): string | undefined {
    const { events, state } = this.witness;
    if (request.action === 'notify' && reply === 0 && hangs) {
      const missed = state.nodes.find(
        (node) => node && this.waitsAt(node).some((wait) => overlap(wait.node.request, request)),
      );
      const isLast = !events
        .slice(position + 1)
        .some(({ node }) => node.request.action === 'notify' && overlap(node.request, request));
      return missed && isLast ? `lost: ${this.criteria.roleOf(missed.thread)} is not asleep yet` : undefined;
    }
    const wait =
      request.sleep && (reply as number) >= 0 && !isTimerReply(reply)
        ? this.waitOf(thread, subjectOfReply(reply), position)
        : undefined;
    if (
      wait?.node.request.expected === undefined ||
      events
        .slice(events.indexOf(wait), position)
        .some((each) => writes(each) && overlap(each.node.request, wait.node.request))
    )
      return undefined;
    const { request: waited } = wait.node;
    return `woken, but ${this.names.cellOf(waited)} is still ${this.names.textOfValue(waited, waited.expected)}`;
  }

  rows(hangs: boolean): TraceRow[] {
    const { events, confirmation, racing } = this.witness;
    const [sources, posts] = [this.sources(), this.posts()];
    // An actor that awaits is in no call, so its sleep is placed at its request before.
    const lastSites: (Site | undefined)[] = [];
    return events.flatMap((event, position): TraceRow[] => {
      if (position < events.length - MOST_SHOWN) return [];
      const { request, thread: actor } = event.node;
      const own = confirmation.sites.get(event);
      const site = (lastSites[actor] =
        !own && /sleep|count/.test(request.action) && !letterIn(event) ? lastSites[actor] : own);
      const repeats = confirmation.repeats.get(event);
      const text = repeats
        ? `goes round ${repeats.toLocaleString('en')} more times`
        : eventText(this.names, event, this.criteria);
      // A request with no place, such as the reading of `r` at the end, is the harness's own.
      if (!text || (!site && request.size > 0)) return [];
      const { sees, missed } = sources.get(event) ?? {};
      const note = racing?.includes(event)
        ? 'data race'
        : missed !== undefined
          ? `stale: misses the write of ${this.criteria.roleOf(missed)}`
          : this.noteOnWaiting(event, position, hangs);
      return [
        {
          actor,
          text,
          note,
          id: position,
          sees,
          receives: posts.get(event),
          ...site,
          changesNothing: !writes(event) && !isSending(request) && !(request.action === 'notify' && event.reply),
        },
      ];
    });
  }

  /** What each thread that has not finished does for ever. */
  stuckRows(): TraceRow[] {
    const { state, events, cycleStart, confirmation } = this.witness;
    const holds = ({ node: { request }, reply }: RecordedEvent) =>
      request.action === 'wait' && request.expected === undefined
        ? this.names.cellOf(request)
        : `${this.names.cellOf(request)} = ${this.names.textOfValue(request, request.action === 'wait' ? request.expected : reply)}`;
    return state.nodes.flatMap((node, actor): TraceRow[] => {
      if (!node || node.request.action === 'finished' || node.request.action === 'begin') return [];
      if (node.request.isSheltered) return [];
      if (events.slice(cycleStart).some((event) => event.node.thread === actor && isSending(event.node.request)))
        return [{ actor, text: 'keeps posting messages', note: 'for ever' }];
      const isInEventLoop = Boolean(node.request.sleep && node.request.text);
      if (isInEventLoop)
        return [{ actor, text: node.request.text, note: 'for ever', place: confirmation.lastPlaces[actor] }];
      const isRead = ({ node: { thread, request } }: RecordedEvent) =>
        thread === actor && request.size > 0 && request.action !== 'store' && request.action !== 'notify';
      const polled = events.slice(cycleStart).filter(isRead);
      const waits = polled.length > 0 ? [] : this.waitsAt(node);
      const text =
        polled.length > 0
          ? (this.names.waitOf?.(polled[0].node) ?? `spins on ${unique(polled.map(holds)).join(' and ')}`)
          : waits.length > 0
            ? `sleeps on ${waits.map(holds).join(' and ')}`
            : (this.names.waitOf?.(node) ?? 'waits for something that nobody can do');
      const last = waits.at(-1) ?? polled.at(-1) ?? events.findLast((event) => event.node.thread === actor);
      const own = polled.length + waits.length > 0 ? undefined : confirmation.lastPlaces[actor];
      return [{ actor, text, note: 'for ever', place: own ?? (last && confirmation.sites.get(last)?.place) }];
    });
  }
}

/** The steps, and the failure in a sentence. */
export function tellFailure(
  kind: Failure['kind'],
  witness: Witness,
  criteria: Criteria,
): Pick<Failure, 'steps' | 'message'> {
  const writer = new TraceWriter(witness, criteria);
  const told = (message: string, endings: TraceRow[] = []) => ({
    message: shortened(message, MOST_MESSAGE),
    steps: buildTrace({
      rows: writer.rows(kind === 'hang'),
      omitted: Math.max(0, witness.events.length - MOST_SHOWN),
      endings,
    }),
  });
  if (kind === 'race') return told(`a data race: ${describeRace(raceOf(witness, criteria))}`);
  if (kind === 'linearizability') return told('no order of the calls explains their results');
  if (kind === 'hang') {
    const stuck = writer.stuckRows();
    return told(
      `a hang: ${stuck.map(({ actor, text, place }) => `${criteria.roleOf(actor)} ${text}${at(place)}`).join(', and ')}`,
      stuck,
    );
  }
  const { thread: actor } = endingOf(witness.state)!;
  const ending = witness.confirmation.endings[actor]!;
  if (kind === 'outcome')
    return told(criteria.objectionTo(ending.text)!.replace(ending.text, () => shortened(ending.text)));
  const [place, words] = [ending.place, ending.text.replace(/\s+/g, ' ')];
  const text = kind === 'assertion' ? `fails an assertion: ${words}` : words;
  return told(`${criteria.roleOf(actor)} ${text}${at(place)}`, [{ actor, text, place, note: 'the failure' }]);
}
