// Gives equal values equal numbers, so that a state is a short list of integers.

export function grown(array: Int32Array, least: number): Int32Array {
  if (least <= array.length) return array;
  const larger = new Int32Array(Math.max(least, 2 * array.length));
  larger.set(array);
  return larger;
}

/** For lists of a fixed number of integers. They are numbered from 0, in the order in which they come. */
export class VectorTable {
  size = 0;
  /** The vectors, one after another. */
  data: Int32Array;
  private slots = new Int32Array(64);

  constructor(readonly width: number) {
    this.data = new Int32Array(16 * width);
  }

  private hashOf(source: Int32Array, start: number): number {
    let hash = 0;
    for (let at = start; at < start + this.width; at++) {
      hash = Math.imul(hash ^ source[at], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return hash;
  }

  intern(vector: Int32Array): number {
    const { width, slots, data } = this;
    const mask = slots.length - 1;
    let slot = this.hashOf(vector, 0) & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const start = (slots[slot] - 1) * width;
      let at = 0;
      while (at < width && data[start + at] === vector[at]) at++;
      if (at === width) return slots[slot] - 1;
    }
    this.data = grown(data, (this.size + 1) * width);
    for (let at = 0; at < width; at++) this.data[this.size * width + at] = vector[at];
    slots[slot] = ++this.size;
    if (2 * this.size > slots.length) this.rehash();
    return this.size - 1;
  }

  private rehash(): void {
    const slots = (this.slots = new Int32Array(2 * this.slots.length));
    const mask = slots.length - 1;
    for (let id = 0; id < this.size; id++) {
      let slot = this.hashOf(this.data, id * this.width) & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = id + 1;
    }
  }
}

/** For values that can be told apart by a text. */
export class KeyedTable<Value> {
  readonly values: Value[] = [];
  private readonly ids = new Map<string, number>();

  intern(key: string, value: Value): number {
    let id = this.ids.get(key);
    if (id === undefined) this.ids.set(key, (id = this.values.push(value) - 1));
    return id;
  }
}
