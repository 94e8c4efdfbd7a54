import { COLUMN_WORDS, MOST_OUTCOMES } from '../trial';
import { FAILURES_START, RESULTS_START } from './shared-map';

const SLOT_BITS = 14;

/** Counts the distinct rows of the result columns. */
export class Tally {
  readonly rows: number[] = [];
  readonly counts: number[] = [];
  readonly assertions = new Map<number, number>();
  full = false;
  /** An open-addressed table of positions in `counts`, plus one. */
  private readonly slots = new Uint16Array(1 << SLOT_BITS);

  constructor(
    private readonly words: Int32Array,
    private readonly columns: number,
  ) {}

  private addRow(first: number, count: number): void {
    const { words, columns, slots, rows, counts } = this;
    let hash = 0;
    for (let column = 0; column < columns; column++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ words[first + column * COLUMN_WORDS], 0x9e3779b1);
    for (let slot = hash >>> (32 - SLOT_BITS); ; slot = (slot + 1) & ((1 << SLOT_BITS) - 1)) {
      if (slots[slot] === 0) {
        this.full = counts.length === MOST_OUTCOMES;
        if (this.full) return;
        for (let column = 0; column < columns; column++) rows.push(words[first + column * COLUMN_WORDS]);
        slots[slot] = counts.push(0);
      }
      const outcome = slots[slot] - 1;
      let same = 0;
      while (same < columns && rows[outcome * columns + same] === words[first + same * COLUMN_WORDS]) same++;
      if (same === columns) return void (counts[outcome] += count);
    }
  }

  /** Counts apart the samples in which an assertion failed, and clears their marks. */
  addAroundFailures(begin: number, end: number): void {
    const { words, assertions } = this;
    let from = begin;
    for (let sample = begin; sample < end; sample++) {
      const code = words[FAILURES_START + sample];
      if (code === 0) continue;
      words[FAILURES_START + sample] = 0;
      assertions.set(code, (assertions.get(code) ?? 0) + 1);
      this.add(from, sample);
      from = sample + 1;
    }
    this.add(from, end);
  }

  /** Equal outcomes come in runs, so each run is looked up once. */
  add(begin: number, end: number): void {
    const { words, columns } = this;
    if (columns === 0) return end > begin ? this.addRow(0, end - begin) : undefined;
    const last = RESULTS_START + end;
    const second = columns > 1 ? COLUMN_WORDS : 0;
    for (let first = RESULTS_START + begin; first < last;) {
      const a = words[first];
      const b = words[first + second];
      let next = first + 1;
      while (
        next < last &&
        words[next] === a &&
        words[next + second] === b &&
        (columns <= 2 || this.restMatches(first, next))
      )
        next++;
      this.addRow(first, next - first);
      first = next;
    }
  }

  private restMatches(row: number, other: number): boolean {
    for (let offset = 2 * COLUMN_WORDS; offset < this.columns * COLUMN_WORDS; offset += COLUMN_WORDS) {
      if (this.words[row + offset] !== this.words[other + offset]) return false;
    }
    return true;
  }
}
