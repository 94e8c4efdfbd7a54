// Rewritten code, as new text between pieces of the source, so that each position can be traced back.

/** A range of the source. */
export interface Piece {
  readonly from: number;
  readonly to: number;
}

export type Code = string | Piece | readonly Code[];

/** Where a piece of the source stands in the rewritten text. */
interface Anchor extends Piece {
  readonly at: number;
}

export class RewrittenText {
  readonly text: string;
  private readonly anchors: Anchor[] = [];

  constructor(
    readonly source: string,
    code: Code,
  ) {
    const parts: string[] = [];
    let length = 0;
    for (const stack = [code]; stack.length > 0;) {
      const next = stack.pop()!;
      if (Array.isArray(next)) {
        for (let at = next.length - 1; at >= 0; at--) stack.push(next[at] as Code);
        continue;
      }
      const piece = next as string | Piece;
      if (typeof piece !== 'string') this.anchors.push({ ...piece, at: length });
      parts.push(typeof piece === 'string' ? piece : source.slice(piece.from, piece.to));
      length += parts.at(-1)!.length;
    }
    this.text = parts.join('');
  }

  /** The offset in the source of one in the text. New text counts as part of the piece before it, and so does an end. */
  sourceOffsetOf(offset: number, isEnd = false): number {
    let [low, high] = [0, this.anchors.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.anchors[middle].at <= offset - Number(isEnd)) low = middle;
      else high = middle;
    }
    const { from, to, at } = this.anchors[low];
    return Math.min(to, from + Math.max(0, offset - at));
  }
}
