// Strings in shared memory, so that a result column can hold one as a number that every thread understands.
import { remember } from '../../collections';
import { TEXT_START, TEXT_WORDS } from './shared-map';

const { add } = Atomics;

export class Texts {
  private readonly codes = new Map([['', 0]]);
  private readonly texts = new Map([[0, '']]);

  constructor(private readonly words: Int32Array) {}

  /** Two threads may give one text different codes. */
  readonly codeOf = (text: string): number =>
    remember(this.codes, text, () => {
      const code = 1 + add(this.words, TEXT_START, 1 + text.length);
      if (code + 1 + text.length > TEXT_WORDS)
        throw new RangeError('the strings in `result` are too many or too long; report less');
      this.words[TEXT_START + code] = text.length;
      for (let at = 0; at < text.length; at++) this.words[TEXT_START + code + 1 + at] = text.charCodeAt(at);
      return code;
    });

  readonly textOf = (code: number): string =>
    remember(this.texts, code, () => {
      const start = TEXT_START + code + 1;
      return Array.from(this.words.subarray(start, start + this.words[start - 1]), (unit) =>
        String.fromCharCode(unit),
      ).join('');
    });
}
