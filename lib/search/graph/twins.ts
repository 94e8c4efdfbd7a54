// Actors with the same code can swap their parts in any execution. Of all those executions, the search visits only the one
// in which they first update a certain cell in the order of their numbers, and counts it for them all.
import type { Twins } from './actor';
import type { Cell } from './event';
import { refute } from './facts';
import type { Memory } from './memory';

interface Rank {
  readonly cell: Cell;
  /** The twin that must update the cell first. */
  readonly previous: number;
}

function hasWritten({ writes }: Cell, actor: number): boolean {
  for (let at = 1; at < writes.length; at++) if (writes[at].actor === actor) return true;
  return false;
}

export class TwinOrder {
  private readonly ranks: (Rank | undefined)[] = [];
  private readonly groups: readonly { readonly cell: Cell; readonly actors: readonly number[] }[];

  constructor(twins: readonly Twins[], memory: Memory) {
    this.groups = twins.map(({ cell, actors }) => ({ cell: memory.cellAt(cell), actors }));
    for (const { cell, actors } of this.groups)
      for (let at = 1; at < actors.length; at++) this.ranks[actors[at]] = { cell, previous: actors[at - 1] };
  }

  /** Whether an actor's update of a cell must wait for its twin's. */
  holdsBack(actor: number, cell: Cell): boolean {
    const rank = this.ranks[actor];
    return rank?.cell === cell && !hasWritten(cell, rank.previous);
  }

  /** How many executions the present one stands for. */
  get copies(): number {
    let copies = 1;
    for (const { cell, actors } of this.groups)
      for (let at = 0; at < actors.length && hasWritten(cell, actors[at]); at++) copies *= actors.length - at;
    return copies;
  }

  giveUp(): never {
    return refute('unranked', ...this.groups.map(({ cell }) => cell.address));
  }
}
