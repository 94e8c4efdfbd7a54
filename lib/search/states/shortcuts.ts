// A long run of plain accesses to words that never change, such as a scan of a mostly empty table, always leads to the
// same node and leaves memory as it was. Once it has been walked, it is taken in one jump.
import type { Request } from './request';
import { firstWordOf, Flag, lastWordOf, type Sharing } from './sharing';
import type { ThreadNode } from './threads';

const LEAST_LENGTH = 16;

export class Shortcuts {
  private readonly ends = new Map<ThreadNode, { readonly end: ThreadNode; readonly length: number }>();
  /** The run that is being walked. */
  private run: ThreadNode[] = [];

  constructor(private readonly sharing: Sharing) {}

  from(node: ThreadNode): { readonly end: ThreadNode; readonly length: number } | undefined {
    return this.ends.size > 0 ? this.ends.get(node) : undefined;
  }

  private isConstant(request: Request): boolean {
    if (request.order !== 'plain') return false;
    for (let at = firstWordOf(request), last = lastWordOf(request); at <= last; at++) {
      const word = this.sharing.word(at);
      if (word.isChanged || word.flags & Flag.atomic) return false;
    }
    return true;
  }

  /** The request of a node has been carried out, unseen by other threads. */
  pass(node: ThreadNode): void {
    if (this.isConstant(node.request)) this.run.push(node);
    else this.stopAt(node);
  }

  stopAt(end: ThreadNode): void {
    const { run } = this;
    if (run.length === 0) return;
    this.run = [];
    // The request that ends the run may have changed one of its words.
    if (run.length < LEAST_LENGTH || !run.every(({ request }) => this.isConstant(request))) return;
    this.ends.set(run[0], { end, length: run.length });
    for (const { request } of run)
      for (let at = firstWordOf(request), last = lastWordOf(request); at <= last; at++)
        this.sharing.word(at).isSkipped = true;
  }
}
