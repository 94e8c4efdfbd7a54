// Gives equal values equal numbers, so that a state is a short list of integers.

export function grown(array: Int32Array, least: number): Int32Array {
  if (least <= array.length) return array;
  const larger = new Int32Array(Math.max(least, 2 * array.length));
  larger.set(array);
  return larger;
}

function hashOf(source: Int32Array, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at++) {
    hash = Math.imul(hash ^ source[at], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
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

  get bytes(): number {
    return this.data.byteLength + this.slots.byteLength;
  }

  intern(vector: Int32Array): number {
    const { width, slots, data } = this;
    const mask = slots.length - 1;
    let slot = hashOf(vector, 0, width) & mask;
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
      let slot = hashOf(this.data, id * this.width, (id + 1) * this.width) & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = id + 1;
    }
  }
}

/** For lists of any length. One is written with `push`, and ended by `intern`. */
export class ListTable {
  size = 0;
  data: Int32Array = new Int32Array(256);
  /** Where each list starts in `data`, and then where the next one will. */
  starts: Int32Array = new Int32Array(16);
  private hashes: Int32Array = new Int32Array(16);
  private slots = new Int32Array(64);
  private end = 0;

  get bytes(): number {
    return this.data.byteLength + 2 * this.starts.byteLength + this.slots.byteLength;
  }

  push(value: number): void {
    if (this.end === this.data.length) this.data = grown(this.data, this.end + 1);
    this.data[this.end++] = value;
  }

  intern(): number {
    const { data, starts, slots, end } = this;
    const [start, mask] = [starts[this.size], slots.length - 1];
    const hash = hashOf(data, start, end);
    let slot = hash & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const id = slots[slot] - 1;
      if (this.hashes[id] !== hash || starts[id + 1] - starts[id] !== end - start) continue;
      let at = start;
      for (const offset = starts[id] - start; at < end && data[at + offset] === data[at];) at++;
      if (at < end) continue;
      this.end = start;
      return id;
    }
    (this.hashes = grown(this.hashes, this.size + 1))[this.size] = hash;
    slots[slot] = ++this.size;
    (this.starts = grown(starts, this.size + 1))[this.size] = end;
    if (2 * this.size > slots.length) this.rehash();
    return this.size - 1;
  }

  private rehash(): void {
    const slots = (this.slots = new Int32Array(2 * this.slots.length));
    const mask = slots.length - 1;
    for (let id = 0; id < this.size; id++) {
      let slot = this.hashes[id] & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = id + 1;
    }
  }
}

/** For values that can be told apart by a primitive. */
export class KeyedTable<Value> {
  readonly values: Value[] = [];
  private readonly ids = new Map<string | number | bigint, number>();

  intern(key: string | number | bigint, value: Value): number {
    let id = this.ids.get(key);
    if (id === undefined) this.ids.set(key, (id = this.values.push(value) - 1));
    return id;
  }
}
