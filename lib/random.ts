/** A small seeded generator (a Weyl sequence through a 32-bit mixer). Equal seeds give equal streams everywhere. */
export class Random {
  private state = 0;

  constructor(...seeds: readonly (number | string)[]) {
    for (const character of seeds.join('\0'))
      this.state = Math.imul(this.state ^ character.codePointAt(0)!, 0x01000193);
  }

  /** A number in [0, 1). */
  next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }
}
