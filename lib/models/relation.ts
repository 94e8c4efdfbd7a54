/** A relation on the events of one execution, as a bit matrix. A set of events is its identity relation. */
export class Relation {
  private readonly words: number;
  private readonly bits: number[];

  constructor(readonly size: number) {
    this.words = (size + 31) >> 5;
    this.bits = new Array<number>(size * this.words).fill(0);
  }

  static of(size: number, relates: (from: number, to: number) => boolean): Relation {
    const relation = new Relation(size);
    for (let from = 0; from < size; from++)
      for (let to = 0; to < size; to++) if (relates(from, to)) relation.add(from, to);
    return relation;
  }

  add(from: number, to: number): void {
    this.bits[from * this.words + (to >> 5)] |= 1 << to;
  }

  has(from: number, to: number): boolean {
    return (this.bits[from * this.words + (to >> 5)] & (1 << to)) !== 0;
  }

  forEach(visit: (from: number, to: number) => void): void {
    const { bits, words } = this;
    for (let from = 0, at = 0; from < this.size; from++) {
      for (let word = 0; word < words; word++, at++) {
        for (let rest = bits[at]; rest !== 0; rest &= rest - 1) visit(from, 32 * word + 31 - Math.clz32(rest & -rest));
      }
    }
  }

  pairs(): [number, number][] {
    const pairs: [number, number][] = [];
    this.forEach((from, to) => pairs.push([from, to]));
    return pairs;
  }

  private addRow(row: number, source: Relation, sourceRow: number): void {
    const { words } = this;
    for (let word = 0; word < words; word++) this.bits[row * words + word] |= source.bits[sourceRow * words + word];
  }

  or(...others: readonly Relation[]): Relation {
    const union = new Relation(this.size);
    for (const { bits } of [this, ...others]) for (let at = 0; at < bits.length; at++) union.bits[at] |= bits[at];
    return union;
  }

  and(other: Relation): Relation {
    const both = new Relation(this.size);
    for (let at = 0; at < both.bits.length; at++) both.bits[at] = this.bits[at] & other.bits[at];
    return both;
  }

  minus(other: Relation): Relation {
    const rest = new Relation(this.size);
    for (let at = 0; at < rest.bits.length; at++) rest.bits[at] = this.bits[at] & ~other.bits[at];
    return rest;
  }

  followedBy(next: Relation): Relation {
    const composed = new Relation(this.size);
    if (!next.isEmpty()) this.forEach((from, middle) => composed.addRow(from, next, middle));
    return composed;
  }

  inverse(): Relation {
    const inverse = new Relation(this.size);
    this.forEach((from, to) => inverse.add(to, from));
    return inverse;
  }

  /** `r?` */
  optional(): Relation {
    const reflexive = this.or();
    for (let event = 0; event < this.size; event++) reflexive.add(event, event);
    return reflexive;
  }

  /** `r⁺` */
  plus(): Relation {
    const closure = this.or();
    for (let middle = 0; middle < this.size; middle++) {
      for (let from = 0; from < this.size; from++) if (closure.has(from, middle)) closure.addRow(from, closure, middle);
    }
    return closure;
  }

  /** `r*` */
  star(): Relation {
    return this.plus().optional();
  }

  /** The set of events that something is related to. */
  range(): Relation {
    const range = new Relation(this.size);
    this.forEach((_, to) => range.add(to, to));
    return range;
  }

  isEmpty(): boolean {
    return this.bits.every((word) => word === 0);
  }

  isIrreflexive(): boolean {
    for (let event = 0; event < this.size; event++) if (this.has(event, event)) return false;
    return true;
  }

  /** The events on a shortest path of at least one step, both ends included. */
  shortestPath(start: number, end: number): number[] | undefined {
    const paths = [[start]];
    const seen = new Set<number>();
    for (const path of paths) {
      for (let next = 0; next < this.size; next++) {
        if (seen.has(next) || !this.has(path[path.length - 1], next)) continue;
        if (next === end) return [...path, next];
        seen.add(next);
        paths.push([...path, next]);
      }
    }
    return undefined;
  }
}

/** `a; b; c` */
export const seq = (...relations: readonly Relation[]): Relation =>
  relations.reduce((left, right) => left.followedBy(right));

/** `a ∪ b ∪ c` */
export const union = (first: Relation, ...others: readonly Relation[]): Relation => first.or(...others);
