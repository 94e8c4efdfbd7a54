// What each actor has been seen to do, as a tree keyed by the replies that it got. An actor is run only to grow it.
import { describePlace } from '../../../errors';
import { placeInStack } from '../../../modules/import';
import type { Cycle } from './loops';
import type { Player } from './player';
import { isEnding, isSameRequest, needsReply, requestOf, SKIP, STOP, type Reply, type Request } from './request';
import { captureFrames, type StackFrame } from './sites';

export const MOST_EVENTS = 20_000;

/** A request, after one history. */
export class Moment {
  readonly ordinal: number;
  firstChild: Moment | undefined = undefined;
  sibling: Moment | undefined = undefined;
  /** The loop of which it would begin another turn, or null if there is none. Unset until that is asked. */
  cycle: Cycle | null | undefined = undefined;
  /** The loops that begin here. */
  cycles: Cycle[] | undefined = undefined;

  constructor(
    readonly actor: number,
    readonly request: Request,
    readonly parent: Moment | undefined,
    /** What its parent's request was told. */
    readonly reply: Reply,
  ) {
    this.ordinal = parent ? parent.ordinal + 1 : 0;
  }
}

/** The moments after `from`, up to `to`. Each stands for its parent's request and the reply to it. */
export function pathTo(to: Moment, from?: Moment): Moment[] {
  const path: Moment[] = [];
  for (let moment = to; moment !== from && moment.parent; moment = moment.parent) path.push(moment);
  return path.reverse();
}

/** The same, with the turns that were skipped spelled out. */
export function scriptOf(path: readonly Moment[]): Moment[] {
  const script: Moment[] = [];
  for (const moment of path) {
    if (moment.reply !== SKIP) script.push(moment);
    else for (let turns = moment.parent!.cycle!.turns; turns > 0; turns--) script.push(...moment.parent!.cycle!.turn);
  }
  return script;
}

export class Behaviour {
  readonly roots: Moment[] = [];
  /** The moments at which runs stopped. */
  leaves: Moment[] = [];
  size = 0;

  constructor(readonly player: Player) {}

  root(actor: number): Moment {
    return (this.roots[actor] ??= this.grow(actor, undefined, [null]));
  }

  child(parent: Moment, reply: Reply): Moment {
    for (let child = parent.firstChild; child; child = child.sibling) if (Object.is(child.reply, reply)) return child;
    return this.grow(parent.actor, parent, [reply]);
  }

  /** Grows an actor's tree along these replies in a single run, as a debugger wants it. */
  follow(actor: number, replies: readonly Reply[]): void {
    const beforeSkip = replies.includes(SKIP) ? replies.slice(0, replies.indexOf(SKIP)) : replies;
    this.roots[actor] = this.grow(actor, undefined, [null, ...beforeSkip]);
  }

  /** Runs an actor through `parent`'s history and then `replies`, up to the first request that needs one more. */
  private grow(actor: number, parent: Moment | undefined, replies: readonly Reply[]): Moment {
    const pending = parent && new Moment(actor, parent.request, parent, replies[0]);
    const script = pending ? scriptOf(pathTo(pending)) : [];
    let [at, next, last] = [0, 0, parent];
    let first: Moment | undefined;
    const add = (request: Request) => {
      const moment = new Moment(actor, request, last, replies[next++] ?? null);
      if (last) [moment.sibling, last.firstChild] = [last.firstChild, moment];
      first ??= moment;
      this.size++;
      return (last = moment);
    };
    let divergence: string | undefined;
    const ending = this.player.play(actor, (request) => {
      if (at < script.length) {
        if (isSameRequest(request, script[at].parent!.request)) return script[at++].reply;
        divergence = new Error().stack;
        throw STOP;
      }
      if (add(request).ordinal > MOST_EVENTS || (next >= replies.length && needsReply(request))) throw STOP;
      return replies[next] ?? null;
    });
    if (at < script.length) add(divergenceAt(divergence ?? ending?.stack));
    else if (ending) add(ending);
    this.leaves.push(last!);
    return first!;
  }

  /** Whether an actor that awaits with no timer is really waiting for the world outside, and how it then ends. */
  outsideWorkAt(moment: Moment): Request | undefined {
    const script = scriptOf(pathTo(moment));
    let at = 0;
    const answer = () => {
      if (at === script.length) throw STOP;
      return script[at++].reply;
    };
    return this.player.play(moment.actor, answer, true);
  }

  /** The stack of each request up to and including this moment's. */
  framesAlong(moment: Moment): Map<Moment, StackFrame[]> {
    const script = scriptOf(pathTo(moment));
    const frames = new Map<Moment, StackFrame[]>();
    let at = 0;
    this.player.play(moment.actor, () => {
      const asking = script[at]?.parent ?? moment;
      if (!frames.has(asking) && !isEnding(asking.request)) frames.set(asking, captureFrames());
      if (at === script.length) throw STOP;
      return script[at++].reply;
    });
    return frames;
  }

  /** Lets go of all but the roots. What is needed again is grown again. */
  forget(): void {
    for (const leaf of this.leaves)
      for (let moment = leaf.parent; moment?.firstChild; moment = moment.parent) moment.firstChild = undefined;
    [this.leaves, this.size] = [[], 0];
  }
}

function divergenceAt(stack: string | undefined): Request {
  const place = placeInStack(stack);
  const where = place ? ` at ${describePlace({ ...place, column: undefined })}` : '';
  return requestOf('cut', {
    operand: `diverged${where}: run again with the same values, it did something else. It depends on more than \`state\`, such as a variable at the top of a module; make that in \`attach\``,
  });
}
