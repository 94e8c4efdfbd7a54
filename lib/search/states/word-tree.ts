// Sparse arrays of 32-bit words that never change. Equal arrays have the same root, and root 0 is all zeros.
import { VectorTable } from './interner';

const BITS = 3;
const WIDTH = 1 << BITS;

export class WordTree {
  private readonly nodes = new VectorTable(WIDTH);
  private readonly scratch = new Int32Array(WIDTH);
  private readonly topShift: number;

  constructor(words: number) {
    this.topShift = BITS * Math.max(0, Math.ceil(Math.log2(words + 1) / BITS) - 1);
    this.nodes.intern(this.scratch);
  }

  get bytes(): number {
    return this.nodes.bytes;
  }

  /** The positions that are not zero. */
  keys(node: number, found: number[] = [], first = 0, shift = this.topShift): number[] {
    for (let at = 0; at < WIDTH && node !== 0; at++) {
      const child = this.nodes.data[node * WIDTH + at];
      if (shift > 0) this.keys(child, found, first + at * 2 ** shift, shift - BITS);
      else if (child !== 0) found.push(first + at);
    }
    return found;
  }

  get(root: number, word: number): number {
    const { data } = this.nodes;
    let node = root;
    for (let shift = this.topShift; shift >= 0; shift -= BITS)
      node = data[node * WIDTH + ((word >>> shift) & (WIDTH - 1))];
    return node;
  }

  set(node: number, word: number, value: number, shift = this.topShift): number {
    const index = (word >>> shift) & (WIDTH - 1);
    const old = this.nodes.data[node * WIDTH + index];
    const child = shift === 0 ? value : this.set(old, word, value, shift - BITS);
    if (child === old) return node;
    const { scratch, nodes } = this;
    for (let at = 0; at < WIDTH; at++) scratch[at] = nodes.data[node * WIDTH + at];
    scratch[index] = child;
    return nodes.intern(scratch);
  }

  /** The bitwise or of two arrays. */
  union(a: number, b: number, shift = this.topShift): number {
    if (a === b || a === 0 || b === 0) return a || b;
    const merged = new Int32Array(WIDTH);
    for (let at = 0; at < WIDTH; at++) {
      const [x, y] = [this.nodes.data[a * WIDTH + at], this.nodes.data[b * WIDTH + at]];
      merged[at] = shift === 0 ? x | y : this.union(x, y, shift - BITS);
    }
    return this.nodes.intern(merged);
  }
}
