import { InputError, type Place } from '../../errors';

export const limits = {
  fileBytes: 1 << 20,
  threads: 16,
  nesting: 200,
  statements: 2000,
  locations: 256,
  cells: 1024,
  observed: 64,
};

const TOKEN = /[A-Za-z_][\w.]*|\d\w*|\/\\|\\\/|=>|<>|[<>=!+\-&|^]=|<<|>>|&&|\|\||\+\+|--|[^]/y;
const SPACE = /(?:\s+|\/\/.*|(?<=;[ \t]*)#.*)/y;

/** Reads a .litmus file token by token, skipping comments. */
export class Scanner {
  /** In C code `(*x)` is a dereference, not the start of a comment. */
  inCode = false;
  private offset = 0;
  private line = 1;
  private lineStart = 0;
  private depth = 0;

  constructor(
    readonly file: string,
    private readonly text: string,
  ) {}

  private advanceTo(offset: number): void {
    for (; this.offset < offset; this.offset++) {
      if (this.text[this.offset] === '\n') [this.line, this.lineStart] = [this.line + 1, this.offset + 1];
    }
  }

  private here(): Place {
    return { file: this.file, line: this.line, column: this.offset - this.lineStart + 1 };
  }

  private skipComment(marks: RegExp): void {
    marks.lastIndex = this.offset + 2;
    for (let open = 1; open > 0;) {
      const mark = marks.exec(this.text) ?? this.fail('This comment is never closed.', 'Close it.', this.here());
      open += mark[0] === '(*' ? 1 : -1;
    }
    this.advanceTo(marks.lastIndex);
  }

  private skipBlanks(): void {
    for (;;) {
      SPACE.lastIndex = this.offset;
      const ahead = this.text.slice(this.offset, this.offset + 3);
      if (SPACE.test(this.text)) this.advanceTo(SPACE.lastIndex);
      else if (ahead.startsWith('/*')) this.skipComment(/\*\//g);
      else if (ahead.startsWith('(*') && (!this.inCode || /\s/.test(ahead[2]))) this.skipComment(/\(\*|\*\)/g);
      else return;
    }
  }

  /** The place of the next token. */
  place(): Place {
    this.skipBlanks();
    return this.here();
  }

  /** Consumes and returns what a sticky pattern matches next. */
  match(pattern: RegExp): string | undefined {
    this.skipBlanks();
    pattern.lastIndex = this.offset;
    const text = pattern.exec(this.text)?.[0];
    if (text) this.advanceTo(this.offset + text.length);
    return text;
  }

  /** Whether a sticky pattern matches next. */
  sees(pattern: RegExp): boolean {
    this.skipBlanks();
    pattern.lastIndex = this.offset;
    return pattern.test(this.text);
  }

  /** The next token, or '' at the end of the file. */
  peek(): string {
    this.skipBlanks();
    TOKEN.lastIndex = this.offset;
    return TOKEN.exec(this.text)?.[0] ?? '';
  }

  next(): string {
    return this.match(TOKEN) ?? '';
  }

  accept(...tokens: string[]): boolean {
    return tokens.includes(this.peek()) && this.next() !== '';
  }

  expect(token: string): void {
    if (!this.accept(token)) this.unexpected(`\`${token}\``);
  }

  name(what = 'a name'): string {
    return /^[A-Za-z_]/.test(this.peek()) ? this.next() : this.unexpected(what);
  }

  integer(): bigint {
    const sign = this.accept('-') ? -1n : 1n;
    const digits = /^(0x[\da-f]{1,16}|\d{1,20})[ul]*$/i.exec(this.peek())?.[1];
    if (digits === undefined || BigInt(digits) >> 64n) this.unexpected('a whole number of at most 64 bits');
    this.next();
    return sign * BigInt(digits);
  }

  /** Runs a recursive step of a parser, within the limit on nesting. */
  nested<T>(parse: () => T): T {
    if (++this.depth > limits.nesting)
      this.fail('This is nested too deeply.', `The limit is ${limits.nesting} levels.`);
    const parsed = parse();
    this.depth--;
    return parsed;
  }

  checkThreads(count: number): void {
    if (count > limits.threads) this.fail('The test has too many threads.', `The limit is ${limits.threads}.`);
  }

  unexpected(wanted: string): never {
    const token = this.peek();
    return this.fail(
      `Found ${token ? `\`${token.slice(0, 40)}\`` : 'the end of the file'} where ${wanted} should be.`,
      'Correct the file.',
    );
  }

  fail(what: string, advice: string, place = this.place()): never {
    throw new InputError(what, advice, place);
  }
}
