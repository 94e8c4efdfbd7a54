// The contents of memory, as one number for each version.
import type { Bits } from '../request';
import type { Threads } from '../threads';
import { WordTree } from '../word-tree';

export const maskOf = (size: number): bigint => (1n << BigInt(8 * size)) - 1n;
export const bitsOfSize = (value: bigint, size: number): Bits => (size > 4 ? value : Number(value));

/** Version 0 is the initial memory: the tree holds how each word differs from that. */
export class Bytes {
  private readonly tree: WordTree;

  constructor(private readonly threads: Pick<Threads, 'bytes' | 'initialWord'>) {
    this.tree = new WordTree(Math.ceil(threads.bytes / 4));
  }

  get used(): number {
    return this.tree.bytes;
  }

  private word(version: number, word: number): number {
    return this.tree.get(version, word) ^ this.threads.initialWord(word);
  }

  read(version: number, address: number, size: number): Bits {
    const shift = address & 3;
    if (shift + size <= 4) {
      const word = this.word(version, address >>> 2);
      return size === 4 ? word >>> 0 : (word >>> (8 * shift)) & ((1 << (8 * size)) - 1);
    }
    // By way of text, which is linear in the size where shifting a bigint is not.
    let digits = '0x';
    for (let word = (address + size - 1) >>> 2; word >= address >>> 2; word--)
      digits += (this.word(version, word) >>> 0).toString(16).padStart(8, '0');
    return bitsOfSize(BigInt.asUintN(8 * size, BigInt(digits) >> BigInt(8 * shift)), size);
  }

  write(version: number, address: number, size: number, bits: Bits): number {
    const shift = address & 3;
    if (shift + size <= 4) {
      const word = address >>> 2;
      const mask = size === 4 ? -1 : ((1 << (8 * size)) - 1) << (8 * shift);
      const value = (this.word(version, word) & ~mask) | ((bits as number) << (8 * shift));
      return this.tree.set(version, word, value ^ this.threads.initialWord(word));
    }
    const digits = bits.toString(16).padStart(2 * size, '0');
    for (let done = 0; done < size;) {
      const part = Math.min(size - done, 4 - ((address + done) & 3));
      const value = parseInt(digits.slice(2 * (size - done - part), 2 * (size - done)), 16);
      version = this.write(version, address + done, part, value);
      done += part;
    }
    return version;
  }
}
