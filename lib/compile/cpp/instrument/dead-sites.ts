// The table that tells the search which bytes of a frame are dead at each call (DeadSite in native/search/abi.h).
import { remember } from '../../../collections';

/** Each run of a set, as its distance below the frame pointer and its length. */
const runsIn = (bytes: bigint) =>
  Array.from([...bytes.toString(2)].reverse().join('').matchAll(/1+/g)).flatMap((run) => [
    run.index + 1,
    run[0].length,
  ]);

export class DeadSites {
  private readonly sites: string[] = [];
  private readonly lists: string[] = [];
  private readonly labels = new Map<bigint, string>();
  private functions = 0;

  constructor(private readonly newLabel: () => string) {}

  beginFunction(): void {
    this.functions++;
    this.labels.clear();
  }

  /** Puts a label after each call, and lists it with the bytes. */
  mark(lines: readonly string[], dead: bigint): string[] {
    return lines.flatMap((line) => {
      if (!line.startsWith('call') || line === 'call weakmem_clear') return line;
      const list = remember(this.labels, dead, () => {
        const [label, runs] = [this.newLabel(), runsIn(dead)];
        this.lists.push(`${label}: .long ${[this.functions, runs.length / 2, ...runs].join()}`);
        return label;
      });
      const site = this.newLabel();
      this.sites.push(`.long ${site}-.`, `.long ${list}-.`);
      return [line, `${site}:`];
    });
  }

  get lines(): string[] {
    return ['.section weakmem_dead,"a"', '.balign 4', ...this.sites, '.section .rodata', '.balign 4', ...this.lists];
  }
}
