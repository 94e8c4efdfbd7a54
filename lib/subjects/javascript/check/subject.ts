// Real JavaScript as the search sees it: the moments of each actor's tree, turned into steps.
import type { AccessMode } from '../../../define/orders';
import type { Bytes, Datum, Read, Settings, Step } from '../../../search/actor';
import type { ReviewedSubject } from '../../../search/recorder';
import { checkInbox, enqueue, inboxOf, queueOf, spellOutNotify, ticketsIn, withdraw } from '../../../search/waiting';
import { MOST_EVENTS, pathTo, type Behaviour, type Moment } from './behaviour';
import { changesNothing, writtenBy, type Cycle, type Loops } from './loops';
import { SKIP, SPURIOUS, TIMER, type Reply, type Request } from './request';

const MOST_LOOKAHEAD = 32;
/** Where a loop may repeat this often or more, no bound is wanted, and it may repeat several times as often. */
const GENEROUS_BOUND = 256;
const LOCKED = { locked: true };
const ELSEWHERE: Step = { kind: 'spinning', since: Infinity, forEver: false };

export interface SubjectOptions {
  readonly timeouts: 'last' | 'any';
  roleOf(actor: number): string;
  /** Why an outcome fails the test, if it does. */
  objectionTo(id: string): string | undefined;
  /** A random schedule cannot take back a failed attempt, so the actor must really try again. */
  readonly retries?: boolean;
  /** For each actor, the only replies that it may get. */
  readonly only?: readonly (readonly Reply[])[];
  readonly review?: ReviewedSubject['review'];
}

/** What a request would be told if nobody else moved. */
function standingReply(request: Request, latest: (bytes: Bytes) => Datum, actor: number): Reply | undefined {
  const { action, tickets, after } = request;
  if (action === 'sleep')
    return after === undefined || ticketsIn(latest(inboxOf(actor))).some((ticket) => tickets!.includes(ticket))
      ? undefined
      : TIMER;
  if (action === 'notify') return latest(queueOf(request.address)) === '' ? 0 : undefined;
  if (action === 'fence' || action === 'withdraw') return null;
  if (request.size === 0) return undefined;
  return action === 'enqueue' ? latest(request) === request.expected : latest(request);
}

const readsTwoValuesOfOneCell = ({ turn }: Cycle) =>
  turn.some((a) =>
    turn.some(
      (b) =>
        a.parent!.request.size > 0 &&
        a.parent!.request.address === b.parent!.request.address &&
        typeof a.reply === typeof b.reply &&
        a.reply !== b.reply,
    ),
  );

class Steps {
  private readonly mostRepeats: number;

  constructor(
    private readonly behaviour: Behaviour,
    private readonly loops: Loops,
    private readonly direction: SubjectOptions,
    { loopBound }: Settings,
  ) {
    this.mostRepeats = loopBound < GENEROUS_BOUND ? loopBound : 4 * loopBound;
  }

  private after(moment: Moment, reply: Reply): Step {
    const { only } = this.direction;
    if (only && reply !== SKIP && !Object.is(only[moment.actor][moment.ordinal], reply)) return ELSEWHERE;
    return this.at(this.behaviour.child(moment, reply));
  }

  private cut({ actor }: Moment, what: Datum): Step {
    return { kind: 'cut', limit: { kind: 'untraceable', what: `${this.direction.roleOf(actor)} ${String(what)}` } };
  }

  private repeatsTooOften(moment: Moment): boolean {
    const { action, address } = moment.request;
    let repeats = 0;
    for (let earlier = moment.ordinal > this.mostRepeats ? moment.parent : undefined; earlier; earlier = earlier.parent)
      if (earlier.request.address === address && earlier.request.action === action) repeats++;
    return repeats > this.mostRepeats;
  }

  at(moment: Moment): Step {
    const cycle = this.loops.cycleAt(moment);
    const goesOn = (this.direction.only?.[moment.actor][moment.ordinal] ?? SKIP) !== SKIP && cycle?.isTimed !== true;
    if (cycle && !goesOn && !(this.direction.retries && readsTwoValuesOfOneCell(cycle)))
      return this.loop(moment, cycle);
    if (moment.ordinal > MOST_EVENTS) return this.cut(moment, `makes more than ${MOST_EVENTS} accesses`);
    const { request, ordinal, actor } = moment;
    const { action, address, size, order, operand } = request;
    if (action !== 'store' && this.repeatsTooOften(moment))
      return this.cut(
        moment,
        `has a loop that went round more than ${this.mostRepeats} times, and whose turns cannot be left out`,
      );
    const [origin, resume] = [moment, () => this.after(moment, null)];
    const idles: Read['idles'] = (latest) => this.idles(moment, latest);
    switch (action) {
      case 'store':
        return { kind: 'write', ordinal, origin, order, address, size, value: operand!, resume };
      case 'fence':
      case 'mark':
        return { kind: 'fence', ordinal, origin, order: action === 'mark' ? 'relaxed' : order, resume };
      case 'enqueue':
        return enqueue(
          { ordinal, origin, idles, address, size, expected: request.expected! },
          operand as number,
          (joined) => this.after(moment, joined),
        );
      case 'withdraw':
        return withdraw({ ordinal, origin, address }, operand as number, resume);
      case 'notify':
        return spellOutNotify({
          kind: 'notify',
          ordinal,
          origin,
          idles,
          address,
          count: operand as number,
          resume: (woken) => this.after(moment, woken),
        });
      case 'sleep':
        return this.sleep(moment, idles);
      case 'finished':
        return this.finish(moment);
      case 'assertion':
      case 'fault':
        return { kind: 'faulted', origin, message: `${actor} ${request.stack?.split('\n    at ', 3).slice(1).join()}` };
      case 'cut':
        return this.cut(moment, operand!);
      default:
        return this.read(moment, idles);
    }
  }

  private finish(origin: Moment): Step {
    const key = origin.request.operand as string;
    const message = origin.actor === this.behaviour.player.stage.threads ? this.direction.objectionTo(key) : undefined;
    return message ? { kind: 'faulted', origin, message } : { kind: 'finished', key, result: undefined };
  }

  private read(origin: Moment, idles: Read['idles']): Read {
    const { request, ordinal } = origin;
    const { action, address, size, order } = request;
    const instruction = action === 'load' ? undefined : LOCKED;
    const failing = (reply: Reply): { order: AccessMode; next: Step } => ({
      order: request.failure ?? order,
      next: this.after(origin, reply),
    });
    const resume = (seen: Datum) => {
      const value = writtenBy(request, seen);
      if (value === undefined) return [failing(seen)];
      const next: Step = {
        kind: 'write',
        ordinal,
        origin,
        order,
        address,
        size,
        value,
        instruction,
        pairs: ordinal,
        resume: () => this.after(origin, seen),
      };
      return request.weak ? [{ order, next }, failing(SPURIOUS)] : [{ order, next }];
    };
    return { kind: 'read', ordinal, origin, order, address, size, instruction, idles, resume };
  }

  private loop(moment: Moment, { start, turn, turns, isTimed, milliseconds }: Cycle): Step {
    const since = start.ordinal;
    if (turns === Infinity) return { kind: 'spinning', since, forEver: turn.every(({ reply }) => reply !== SPURIOUS) };
    const expire = () => this.after(moment, SKIP);
    const sleeper = moment.parent!.request.action === 'withdraw' ? moment.parent!.parent! : moment.parent!;
    if (!isTimed || this.direction.timeouts === 'any' || sleeper.request.after) return expire();
    const asleep = checkInbox({ ordinal: moment.ordinal, origin: moment }, moment.actor, [], () => ({
      kind: 'spinning',
      since,
      forEver: true,
    }));
    return { ...asleep, timer: { after: milliseconds, expire } };
  }

  /** The loop that an actor is in, if its timer would only begin another turn. It might then as well sleep on. */
  private pollingAt(sleep: Moment): Cycle | undefined {
    const fired = this.behaviour.child(sleep, TIMER);
    const cycle = this.loops.cycleAt(fired.request.action === 'withdraw' ? this.behaviour.child(fired, null) : fired);
    return cycle && cycle.start.ordinal <= sleep.ordinal ? cycle : undefined;
  }

  private sleep(origin: Moment, idles: Read['idles']): Step {
    const { actor, ordinal, request } = origin;
    const { tickets = [], after } = request;
    const outside = after === undefined && tickets.length === 0 && this.behaviour.outsideWorkAt(origin);
    if (outside) return this.cut(origin, outside.operand!);
    const expire = () => this.after(origin, TIMER);
    const polling = after ? this.pollingAt(origin) : undefined;
    const mayExpire = after !== undefined && polling?.turns !== Infinity;
    const isPrompt = mayExpire && (after === 0 || this.direction.timeouts === 'any');
    const asleep: Step = { kind: 'spinning', since: polling?.start.ordinal ?? Infinity, forEver: true };
    const read = checkInbox({ ordinal, origin, idles }, actor, tickets, (woken) =>
      woken !== undefined ? this.after(origin, woken) : isPrompt ? expire() : asleep,
    );
    return mayExpire && !isPrompt ? { ...read, timer: { after: after + (polling?.milliseconds ?? 0), expire } } : read;
  }

  private idles(from: Moment, latest: (bytes: Bytes) => Datum): boolean {
    for (let moment = from; moment.ordinal < from.ordinal + MOST_LOOKAHEAD;) {
      const reply = standingReply(moment.request, latest, from.actor);
      if (reply === undefined || !changesNothing(moment.request, reply)) return false;
      moment = this.behaviour.child(moment, reply);
      const cycle = this.loops.cycleAt(moment);
      if (!cycle) continue;
      const stands = (each: Moment) =>
        each.reply === SKIP || each.reply === standingReply(each.parent!.request, latest, from.actor);
      if (cycle.turns === Infinity || cycle.isTimed)
        return cycle.start.ordinal <= from.ordinal && pathTo(moment, cycle.start).every(stands);
      moment = this.behaviour.child(moment, SKIP);
    }
    return false;
  }
}

export function subjectOf(behaviour: Behaviour, loops: Loops, direction: SubjectOptions): ReviewedSubject {
  const { stage } = behaviour.player;
  const first = (actor: number, settings: Settings) =>
    new Steps(behaviour, loops, direction, settings).at(behaviour.root(actor));
  return {
    start: (settings) => Array.from({ length: stage.threads }, (_, actor) => first(actor, settings)),
    conclude: (_, settings) => first(stage.threads, settings),
    initial: (bytes) => stage.initial(bytes),
    nameOf: () => '',
    review: direction.review,
  };
}
