// Spin and retry loops, found with no annotation. A loop's locals cannot be seen, so each guess is put to the test.
//
// An actor that is back at the same call with nothing changed is fed the same values for many more turns. If it never
// leaves, it spins. That its turns leave no trace is tested too: what it does later must not change with more of them.
import { range, remember } from '../../../collections';
import { resultOf, type Access } from '../tracing/tracer';
import type { Bits } from '../tracing/elements';
import { pathTo, scriptOf, type Behaviour, type Moment } from './behaviour';
import { possibleLimit } from './loop-limits';
import { isEnding, isSameRequest, SKIP, SPURIOUS, STOP, TIMER, type Reply, type Request } from './request';
import { captureSite } from './sites';

/** A loop is taken to be endless after this many turns, and after fewer once it has been seen to be. */
const TURNS = { endless: 100_000, atKnownSite: 1000, withKnownValues: 12, worthSkipping: 8, longPadding: 200 };
const MOST_REQUESTS = { inTurn: 64, inProbe: 1_000_000 };
const LONG_PADDINGS = 24;
/** The first few ways on from each loop are also tried after each of these numbers of turns. */
const SWEEP = {
  times: 2,
  turns: [...range(64).map((turns) => turns + 1), 100, 128, TURNS.longPadding, 256, 1000, 1024, 20_000],
};
const MOST_STRIKES = 3;
/** A loop at a site where the number of turns is known to matter. */
const COUNTED = Symbol();

/** What is known of the loop at one site. */
export interface EndlessLoop {
  /** The values on which it has been seen to be endless. */
  readonly values: Set<string>;
  sweeps: number;
}

export interface Cycle {
  readonly start: Moment;
  /** The script of one turn. */
  readonly turn: readonly Moment[];
  /** How many more turns it makes on the same values, and the time that they take. */
  readonly turns: number;
  readonly milliseconds: number;
  /** It sleeps or watches the clock, so that its end is a timeout. */
  readonly isTimed: boolean;
  readonly site: string;
  /** The number of its turns has been seen to matter, so they must be made one by one. */
  counts?: boolean;
}

/** What an access leaves in place of `seen`, or undefined if it writes nothing. */
export const writtenBy = ({ action, element, operand, expected }: Request, seen: Reply): Bits | undefined =>
  seen === SPURIOUS ? undefined : resultOf({ operation: action, element, operand, expected } as Access, seen as Bits);

export function changesNothing(request: Request, reply: Reply): boolean {
  const { action } = request;
  if (reply === SKIP || action === 'fence' || action === 'enqueue' || action === 'withdraw') return true;
  if (action === 'sleep' || action === 'notify') return reply === (action === 'sleep' ? TIMER : 0);
  return action !== 'store' && action !== 'mark' && (writtenBy(request, reply) ?? reply) === reply;
}

const isAlike = (a: Moment, b?: Moment) =>
  b !== undefined && Object.is(a.reply, b.reply) && isSameRequest(a.parent!.request, b.parent!.request);

const valuesOf = (turn: readonly Moment[]) => turn.map(({ reply }) => String(reply)).join();

export class Loops {
  private readonly strikes = new Map<string, number>();
  private longPaddings = 0;
  private isAny = false;

  constructor(
    private readonly behaviour: Behaviour,
    private readonly endless: Map<string, EndlessLoop>,
  ) {}

  /** The loop of which this moment would begin another turn, if that turn may be left out. */
  cycleAt(moment: Moment): Cycle | undefined {
    if (moment.cycle === undefined) moment.cycle = this.find(moment) ?? null;
    const { cycle } = moment;
    return cycle && !cycle.counts && (this.strikes.get(cycle.site) ?? 0) < MOST_STRIKES ? cycle : undefined;
  }

  private find(end: Moment): Cycle | undefined {
    if (isEnding(end.request)) return undefined;
    for (let at = end; at.parent && end.ordinal - at.ordinal < MOST_REQUESTS.inTurn; at = at.parent) {
      const start = at.parent;
      if (!changesNothing(start.request, at.reply)) return undefined;
      const cycle = isSameRequest(start.request, end.request) ? this.probe(start, end) : undefined;
      if (cycle === COUNTED) return undefined;
      if (cycle) {
        this.isAny = true;
        (start.cycles ??= []).push(cycle);
        return cycle;
      }
    }
    return undefined;
  }

  /** Feeds an actor its script and then `turn` again and again. Counts the turns that it begins at the same call. */
  private repeat(actor: number, script: readonly Moment[], turn: readonly Moment[], checkedTurn: number) {
    let [at, site, turns, milliseconds, most] = [0, '', 0, 0, Infinity];
    this.behaviour.player.play(actor, (request) => {
      if (at === script.length - turn.length) site = captureSite();
      if (at < script.length) return script[at++].reply;
      const [made, position] = [Math.floor((at - script.length) / turn.length), (at++ - script.length) % turn.length];
      if (!isSameRequest(request, turn[position].parent!.request)) throw STOP;
      if (position === 0 && made === checkedTurn && captureSite() !== site) throw STOP;
      if (made === 0) {
        const known = this.endless.get(site);
        most = known?.values.has(valuesOf(turn))
          ? TURNS.withKnownValues
          : known
            ? TURNS.atKnownSite
            : Math.max(Math.min(TURNS.endless, MOST_REQUESTS.inProbe / turn.length), possibleLimit() + 2);
        if ((this.strikes.get(site) ?? 0) >= MOST_STRIKES) throw STOP;
      }
      if (position === turn.length - 1) [turns, milliseconds] = [made + 1, request.time - turn[0].parent!.request.time];
      if (turns >= most) throw ((turns = Infinity), STOP);
      return turn[position].reply;
    });
    return { site, turns, milliseconds };
  }

  private probe(start: Moment, end: Moment): Cycle | typeof COUNTED | undefined {
    const [script, turn] = [scriptOf(pathTo(end)), scriptOf(pathTo(end, start))];
    let found = this.repeat(end.actor, script, turn, 0);
    if ((this.strikes.get(found.site) ?? 0) >= MOST_STRIKES) return COUNTED;
    if (found.turns === Infinity) {
      remember(this.endless, found.site, () => ({ values: new Set<string>(), sweeps: 0 })).values.add(valuesOf(turn));
      return { start, turn, isTimed: isTimed(turn), ...found };
    }
    // The last requests that look like turns may come from the code after the loop.
    for (let before = 0; found.turns > TURNS.worthSkipping && found.turns !== before;)
      found = this.repeat(end.actor, script, turn, (before = found.turns) - 1);
    // Several values can be read again and again only if they stand together, which two equal turns all but show.
    const isSteady =
      turn.length === 1 ||
      isTimed(turn) ||
      turn.every((moment, at) => isAlike(moment, script.at(at - 2 * turn.length)));
    return found.turns > TURNS.worthSkipping && isSteady
      ? { start, turn, isTimed: isTimed(turn), ...found }
      : undefined;
  }

  /** Whether an actor does what it did on the way to `leaf`, though it first makes more turns of these loops. */
  private isUnmoved(leaf: Moment, cycles: readonly Cycle[], turns: number): boolean {
    const steps: { readonly moment: Moment; readonly isOptional: boolean }[] = [];
    const padAt = (moment: Moment) => {
      for (const cycle of cycles.filter(({ start }) => start === moment))
        for (let left = cycle.turns === Infinity ? turns : 1; left > 0; left--)
          for (const each of cycle.turn) steps.push({ moment: each, isOptional: false });
    };
    for (const moment of pathTo(leaf)) {
      padAt(moment.parent!);
      for (const each of scriptOf([moment])) steps.push({ moment: each, isOptional: moment.reply === SKIP });
    }
    let [at, last]: [number, Request | undefined] = [0, undefined];
    // More turns at the start of a bounded loop leave fewer to skip.
    const advance = (request: Request) => {
      while (steps[at]?.isOptional && !isSameRequest(request, steps[at].moment.parent!.request)) at++;
      last = request;
      return at < steps.length && isSameRequest(request, steps[at].moment.parent!.request);
    };
    const ending = this.behaviour.player.play(leaf.actor, (request) => {
      if (advance(request)) return steps[at++].moment.reply;
      throw STOP;
    });
    if (ending) advance(ending);
    return at === steps.length && isSameRequest(last!, leaf.request);
  }

  /** The loops on the way to `leaf` whose turns matter to what happens there. */
  private countedOnWayTo(leaf: Moment, cycles: readonly Cycle[]): Cycle[] {
    const unswept = cycles
      .flatMap(({ site }) => this.endless.get(site) ?? [])
      .filter(({ sweeps }) => sweeps < SWEEP.times);
    const usual = this.longPaddings++ < LONG_PADDINGS ? [1, TURNS.longPadding] : [1];
    for (const turns of unswept.length > 0 ? SWEEP.turns : usual) {
      const counted = this.isUnmoved(leaf, cycles, turns)
        ? []
        : cycles.filter((each) => !this.isUnmoved(leaf, [each], turns));
      if (counted.length > 0) return counted;
    }
    for (const loop of unswept) loop.sweeps++;
    return [];
  }

  /** Tests the loops that were left out. Returns false if the turns of one matter, so that the search must start again. */
  confirm(isOutOfTime: () => boolean): boolean {
    let holds = true;
    for (const leaf of this.isAny ? this.behaviour.leaves : []) {
      if (leaf.firstChild || leaf.cycle || leaf.request.action === 'cut') continue;
      if (isOutOfTime()) break;
      const cycles = pathTo(leaf)
        .flatMap(({ parent }) => parent!.cycles ?? [])
        .filter((cycle) => !cycle.counts && (this.strikes.get(cycle.site) ?? 0) < MOST_STRIKES);
      for (const cycle of cycles.length > 0 ? this.countedOnWayTo(leaf, cycles) : []) {
        cycle.counts = true;
        this.strikes.set(cycle.site, (this.strikes.get(cycle.site) ?? 0) + 1);
        holds = false;
      }
    }
    return holds;
  }
}

const isTimed = (turn: readonly Moment[]) =>
  turn.some(({ request, parent }) => request.sawClock || Boolean(parent!.request.after));
