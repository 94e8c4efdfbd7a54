// The choices that lead to an execution, as data. A path can be replayed, and the search resumed or shared from it.
import type { Datum } from './actor';

/** The read waits for a write that does not exist yet. Numbers from 0 up choose among what does. */
export const DEFER = -1;
export const GUESS = -2;

/** The read takes this value now, and a write that it leads to must later supply it. */
export interface Guess {
  readonly guess: Datum;
  readonly reply: number;
}

export type Choice = number | Guess;
export type Path = readonly Choice[];

/** A part of the search that is still to be done. */
export interface Branch {
  readonly path: Path;
  /** A rough share of the whole search. */
  readonly weight: number;
  /** Its last choice was found to be needed from below, so several parts of the search may report it. */
  readonly late: boolean;
}

export function keyOfPath(path: Path): string {
  const keyOf = ({ guess, reply }: Guess) => `${typeof guess} ${Object.is(guess, -0) ? '-0' : guess} ${reply}`;
  return path.map((choice) => (typeof choice === 'number' ? choice : keyOf(choice))).join();
}

/** One point of choice on the way to the present execution. */
export class Frame {
  choice = 0;
  guess: Guess | undefined = undefined;
  /** How many choices it has begun. */
  begun = 0;
  /** The choice on offer may be its last. */
  mayEnd = false;
  /** Some execution below has shown that a later write could serve this read. */
  defer = false;
  /** The values that executions below have shown to be worth guessing. */
  guesses: number[] | undefined = undefined;
  /** Where the branches that it has postponed begin, and the late choices that it has begun. */
  firstPostponed = 0;
  lateBegun: Choice[] | undefined = undefined;

  constructor(readonly depth: number) {}
}

/** Keeps the present path. It steers the search along a given prefix and, once paused, collects what is left. */
export class PathTracker {
  paused = false;
  postponed: { path: Path; weight: number; late: boolean }[] = [];
  /** Late choices that were begun here, so that nobody else must. */
  claimed: Path[] = [];
  private readonly frames: Frame[] = [];
  private depth = 0;
  private prefix: Path = [];

  begin(prefix: Path): void {
    [this.prefix, this.depth, this.paused, this.postponed, this.claimed] = [prefix, 0, false, [], []];
  }

  path(depth = this.depth): Choice[] {
    return this.frames.slice(0, depth).map(({ choice, guess }) => (choice === GUESS ? guess! : choice));
  }

  open(): Frame {
    if (this.depth === this.frames.length) this.frames.push(new Frame(this.depth));
    const frame = this.frames[this.depth++];
    frame.begun = 0;
    frame.defer = false;
    frame.guesses = frame.lateBegun = undefined;
    frame.firstPostponed = this.postponed.length;
    return frame;
  }

  close(frame: Frame): void {
    this.depth--;
    if (this.paused && frame.depth >= this.prefix.length) this.share(frame);
  }

  /** Gives each of a frame's choices an equal part of the weight. */
  private share({ depth, begun, firstPostponed, lateBegun = [] }: Frame): void {
    const below = this.postponed.slice(firstPostponed);
    const choices = begun + below.filter(({ path }) => path.length === depth + 1).length;
    for (const branch of below) branch.weight /= choices;
    for (const choice of lateBegun) this.claimed.push([...this.path(depth), choice]);
  }

  /** What the prefix demands of this frame. */
  demanded(frame: Frame): Choice | undefined {
    return frame.depth < this.prefix.length ? this.prefix[frame.depth] : undefined;
  }

  /** Whether to explore this choice now. */
  takes(frame: Frame, choice: number): boolean {
    if (frame.depth < this.prefix.length) {
      if (this.prefix[frame.depth] !== choice) return false;
    } else if (this.paused) {
      this.postponed.push({ path: [...this.path(frame.depth), choice], weight: 1, late: false });
      return false;
    }
    frame.begun++;
    frame.choice = choice;
    return true;
  }

  /** The same for a choice that was not known when the frame opened. */
  takesLate(frame: Frame, choice: Choice): boolean {
    const demanded = this.demanded(frame);
    if (demanded === undefined ? this.paused : demanded !== choice) {
      const weight = demanded === undefined ? 1 : 0;
      this.postponed.push({ path: [...this.path(frame.depth), choice], weight, late: true });
      return false;
    }
    frame.begun++;
    if (typeof choice === 'number') {
      frame.choice = choice;
    } else {
      frame.choice = GUESS;
      frame.guess = choice;
    }
    return true;
  }

  /** Notes a late choice that was begun. That matters only if a pause has come, or may come before the frame closes. */
  ended(frame: Frame, choice: Choice): void {
    if (this.paused || frame.guesses) (frame.lateBegun ??= []).push(choice);
  }
}
