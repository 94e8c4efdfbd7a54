// Random executions, for a test that is too large to search in full.
//
// Actors run by priority, as in PCT (Burckhardt et al., ASPLOS 2010). One that has had its turn may draw a new
// priority, and a read may see a stale write. Each execution draws its own rates for both.
import type { Random } from '../../random';
import type { Settings, Subject } from './actor';
import { Node, type Event } from './event';
import { Explorer } from './explorer';
import type { ThreadEvents } from './graph';
import { PathTracker, type Frame } from './path';
import type { Rules } from './rules';

const RATES = [1, 0.3, 0.1, 0.03, 0.01];

/** Takes one choice at each point, and most often the first. */
class RandomTracker extends PathTracker {
  passOver = 0;

  constructor(private readonly random: Random) {
    super();
  }

  override takes(frame: Frame): boolean {
    return frame.begun === 0 && (frame.mayEnd || !this.random.chance(this.passOver)) && ++frame.begun > 0;
  }
}

export class Sampler extends Explorer {
  private priorities: number[] = [];
  private switching = 0;
  private staleness = 0;

  constructor(
    subject: Subject,
    rules: Rules,
    settings: Settings,
    private readonly random: Random,
  ) {
    super(subject, rules, settings, new RandomTracker(random));
  }

  sample(): void {
    const { random } = this;
    this.priorities = this.graph.threads.map(() => random.next());
    this.switching = random.pick(RATES);
    this.staleness = (this.tracker as RandomTracker).passOver = random.pick(RATES) / 2;
    this.explore([], () => false);
  }

  protected override nextReader(): ThreadEvents | undefined {
    const { priorities, random } = this;
    let best: ThreadEvents | undefined;
    for (const thread of this.graph.threads) {
      const bit = 1 << thread.actor;
      const canMove = this.ready & bit || (this.waiting & bit && thread.node.cell.writtenAt >= thread.waitsFrom);
      if (canMove && (!best || priorities[thread.actor] > priorities[best.actor])) best = thread;
    }
    if (best && random.chance(this.switching)) priorities[best.actor] = random.next();
    return best;
  }

  /** The ways in which a read can go on, from the newest write back. */
  private optionsOf(thread: ThreadEvents): [Node, Event][] {
    const { node } = thread;
    const { writes } = node.cell;
    const options: [Node, Event][] = [];
    for (const source of writes.slice(this.floor(thread, node)).reverse()) {
      for (let reply: Node | undefined = this.trees.reply(node, source.value); reply; reply = reply.alternative) {
        const isBarred = (reply.spin && this.skips(node)) || (reply.updates && this.isTaken(source, node));
        if (!isBarred && !(node.joined && this.wouldTear(thread, reply, source))) options.push([reply, source]);
      }
      // Each further value costs a run of the actor.
      if (!this.random.chance(this.staleness)) break;
    }
    return options;
  }

  protected override chooseSource(thread: ThreadEvents): void {
    const { ready, waiting, tracker } = this;
    const { waitsFrom, actor } = thread;
    const options = this.optionsOf(thread);
    const frame = tracker.open();
    this.steps++;
    this.ready &= ~(1 << actor);
    this.waiting &= ~(1 << actor);
    if (options.length > 0) {
      this.read(thread, ...this.random.pick(options), frame, frame);
    } else {
      thread.waitsFrom = this.graph.size + 1;
      this.waiting |= 1 << actor;
      this.schedule();
    }
    tracker.close(frame);
    [thread.waitsFrom, this.ready, this.waiting] = [waitsFrom, ready, waiting];
  }
}
