// Renumbers the threads that are alike, so that all the permutations of a state become the same one.
import { range } from '../../collections';
import { KeyedTable } from './interner';
import type { Machine } from './machine';
import type { State } from './state';

/** For each thread, the number that it gets. */
export type Permutation = readonly number[];

export const IDENTITY = 0;

export class Permutations {
  private readonly table = new KeyedTable<Permutation>();
  private readonly identity: Permutation;

  constructor(private readonly machine: Machine) {
    this.identity = range(machine.threads.count + 1);
    this.idOf(this.identity);
  }

  private idOf(permutation: Permutation): number {
    const key = permutation.length > 12 ? permutation.join() : permutation.reduce((sum, to) => 12 * sum + to, 0);
    return this.table.intern(key, permutation);
  }

  /** What becomes of a thread, or of a store buffer. */
  apply(id: number, mover: number): number {
    if (id === IDENTITY) return mover;
    const to = this.table.values[id];
    return mover < to.length ? to[mover] : to.length + to[mover - to.length];
  }

  /** The same for a set of threads, with one bit for each. */
  applyToSet(id: number, set: number): number {
    if (id === IDENTITY || set === -1) return set;
    return this.table.values[id].reduce((moved, to, thread) => moved | (((set >> thread) & 1) << to), 0);
  }

  /** `real` says which thread each number stands for. Returns that after the permutation `id`. */
  follow(real: number, id: number): number {
    if (id === IDENTITY) return real;
    const next = [...this.identity];
    this.table.values[id].forEach((to, thread) => (next[to] = this.table.values[real][thread]));
    return this.idOf(next);
  }

  /** Threads that this cannot tell apart stay in their order, which costs some states and loses none. */
  private compare(state: State, a: number, b: number): number {
    const { queues, model } = this.machine;
    return (
      state.nodes[a]!.shape - state.nodes[b]!.shape ||
      queues.rankOf(state.queues, a) - queues.rankOf(state.queues, b) ||
      model.rankOf(state, a) - model.rankOf(state, b)
    );
  }

  /** Changes the state, and returns the permutation that did it. */
  normalise(state: State): number {
    const { symmetry, queues, model } = this.machine;
    let to: number[] | undefined;
    for (const group of symmetry!.groups) {
      let at = 1;
      while (at < group.length && this.compare(state, group[at - 1], group[at]) <= 0) at++;
      if (at === group.length) continue;
      const sorted = group.slice();
      for (; at < sorted.length; at++) {
        const thread = sorted[at];
        let place = at;
        for (; place > 0 && this.compare(state, sorted[place - 1], thread) > 0; place--)
          sorted[place] = sorted[place - 1];
        sorted[place] = thread;
      }
      to ??= this.identity.slice();
      for (at = 0; at < sorted.length; at++) to[sorted[at]] = group[at];
    }
    if (!to) return IDENTITY;
    const [id, nodes] = [this.idOf(to), state.nodes.slice()];
    for (let thread = 0; thread < to.length; thread++)
      if (to[thread] !== thread) state.nodes[to[thread]] = nodes[thread]!.twins![to[thread]];
    state.queues = queues.permute(state.queues, to, id);
    state.clock = state.clock.permute(to);
    model.permute(state, to);
    return id;
  }
}
