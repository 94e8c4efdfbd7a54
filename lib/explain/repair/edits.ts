// Changes to the text of files.
import { readFileSync } from 'node:fs';
import { groupBy, remember } from '../../collections';
import type { Place } from '../../errors';
import { decodeText } from '../../platform/text-files';

export interface Edit {
  readonly file: string;
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export const replacing = (file: string, { start, end }: Pick<Edit, 'start' | 'end'>, text: string): Edit => ({
  file,
  start,
  end,
  text,
});

export const inserting = (file: string, at: number, text: string): Edit => ({ file, start: at, end: at, text });

/** A file's text, with its line ends and its byte-order mark as they are. */
export class SourceText {
  readonly newline: string;
  private readonly lineStarts: readonly number[];

  constructor(
    readonly file: string,
    readonly text: string,
    /** False if it is not in UTF-8, and so would not be written back as it was. */
    readonly isWritable = true,
  ) {
    this.newline = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
    this.lineStarts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), ({ index, 0: end }) => index + end.length)];
  }

  offsetOf({ line = 1, column = 1 }: Place): number {
    return this.lineStarts[line - 1] + column - 1;
  }

  placeAt(offset: number): Required<Place> {
    const line = this.lineStarts.findLastIndex((start) => start <= offset);
    return { file: this.file, line: line + 1, column: offset - this.lineStarts[line] + 1 };
  }

  line(number: number): string {
    return this.text.slice(this.lineStarts[number - 1], this.lineStarts[number]).replace(/[\r\n]+$/, '');
  }
}

/** Users' files as they are on disk, or as edits would leave them. */
export class Sources {
  private readonly read = new Map<string, SourceText>();

  constructor(readonly changed: ReadonlyMap<string, string> = new Map()) {}

  of(file: string): SourceText {
    return remember(this.read, file, () => {
      if (this.changed.has(file)) return new SourceText(file, this.changed.get(file)!);
      const bytes = readFileSync(file);
      const isUtf8 = !bytes.includes(0) && Buffer.from(bytes.toString()).equals(bytes);
      return new SourceText(file, isUtf8 ? bytes.toString() : decodeText(bytes), isUtf8);
    });
  }

  /** An edit that several changes share is made once. Insertions at one place keep their order. */
  with(edits: readonly Edit[]): Sources {
    const changed = new Map(this.changed);
    const distinct = new Map(edits.map((edit) => [JSON.stringify(edit), edit])).values();
    for (const [file, own] of groupBy(distinct, (edit) => edit.file)) {
      const { text } = this.of(file);
      let [result, copied] = ['', 0];
      for (const edit of own.sort((a, b) => a.start - b.start || a.end - b.end)) {
        result += text.slice(copied, edit.start) + edit.text;
        copied = Math.max(copied, edit.end);
      }
      changed.set(file, result + text.slice(copied));
    }
    return new Sources(changed);
  }
}
