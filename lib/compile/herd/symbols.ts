// The variables of a .litmus file: its initial state, and the names that code and conditions use.
import { remember } from '../../collections';
import { scalars, type ScalarName } from '../../define/scalars';
import type { Place } from '../../errors';
import { INT, parseType, pointerType, type CType } from './c-types';
import { limits, type Scanner } from './scanner';

/** A number, or an address some bytes past a location. */
export type Given = bigint | { readonly target: string; readonly offset: number };

/** The thread of a register such as `%x0`, which every thread has. */
export const EVERY_THREAD = -1;

/** A register of a thread or, without a thread, a memory location. */
export interface LitmusVariable {
  readonly thread?: number;
  readonly name: string;
  readonly place: Place;
  declared?: CType;
  /** Set for an array. */
  length?: number;
  /** A value for each of its first cells. The others hold zero. */
  initial: readonly Given[];
}

/** How a language spells registers. */
export interface RegisterNames {
  /** The name that outcomes use, or undefined if there is no such register. */
  canonical(text: string): string | undefined;
  compare(a: string, b: string): number;
}

/** Like herd7, we show a variable as a C `int` unless it is declared otherwise. */
export const shownType = ({ declared = INT }: LitmusVariable): ScalarName => declared.type;

export const isAddress = (given: Given | undefined): given is Exclude<Given, bigint> => typeof given === 'object';

export class Symbols {
  readonly variables = new Map<string, LitmusVariable>();

  constructor(
    private readonly scanner: Scanner,
    readonly registers: RegisterNames,
  ) {}

  variable(thread: number | undefined, name: string, place = this.scanner.place()): LitmusVariable {
    const shared = thread !== undefined && this.variables.get(`${EVERY_THREAD}:${name}`);
    const fresh = (): LitmusVariable => ({ initial: [], ...shared, thread, name, place });
    return remember(this.variables, `${thread ?? ''}:${name}`, fresh);
  }

  /** Reads `0:r1`, `P0:EAX`, `%x0`, `x` or `[x]`. */
  parseVariable(): LitmusVariable {
    const { scanner } = this;
    const place = scanner.place();
    const prefix = scanner.match(/P?\d+[ \t]*:/iy);
    const thread = prefix ? Number(/\d+/.exec(prefix)![0]) : undefined;
    if (scanner.accept('%')) {
      const text = scanner.name('a register');
      return this.variable(thread ?? EVERY_THREAD, (prefix && this.registers.canonical(text)) || `%${text}`, place);
    }
    if (prefix) {
      const text = scanner.name('a register');
      const name =
        this.registers.canonical(text) ??
        scanner.fail(`\`${text}\` is not a register of this architecture.`, 'Check its spelling.', place);
      return this.variable(thread, name, place);
    }
    const bracketed = scanner.accept('[');
    const name = scanner.name('a register or a location');
    if (bracketed) scanner.expect(']');
    return this.variable(undefined, name, place);
  }

  /** Reads `[2]`, if it comes next on this line. */
  parseIndex(): number | undefined {
    const { scanner } = this;
    if (!scanner.match(/\[(?=\s*\d)/y)) return undefined;
    const index = Number(scanner.integer());
    scanner.expect(']');
    return index;
  }

  private parseGiven(): Given {
    const { scanner } = this;
    if (!scanner.accept('&') && !scanner.sees(/[A-Za-z_]/y)) return scanner.integer();
    if (scanner.accept('NULL')) return 0n;
    const target = this.variable(undefined, scanner.name('a location'));
    const cells = this.parseIndex() ?? 0;
    const bytes = scanner.accept('+') || scanner.peek() === '-' ? Number(scanner.integer()) : 0;
    const offset = cells * scalars[shownType(target)].bytes + bytes;
    if (Math.abs(offset) > 8 * limits.cells)
      scanner.fail('This address is far from its location.', 'Use a smaller offset.');
    return { target: target.name, offset };
  }

  /** Reads a number, an address, or a list of them in braces. */
  parseValues(): Given[] {
    const { scanner } = this;
    if (!scanner.accept('{')) return [this.parseGiven()];
    const values = [this.parseGiven()];
    while (scanner.accept(',')) values.push(this.parseGiven());
    scanner.expect('}');
    return values;
  }

  private parseDeclaration(): void {
    const { scanner } = this;
    const declared = parseType(scanner) ?? (scanner.accept('*') ? pointerType(INT) : undefined);
    const variable = this.parseVariable();
    const { name, place } = variable;
    variable.declared = declared ?? variable.declared;
    const length = this.parseIndex();
    if (length !== undefined && (!declared || variable.thread !== undefined || length < 1 || length > limits.cells))
      scanner.fail(
        `\`${name}\` cannot be this array.`,
        `An array is a location with a type, and 1 to ${limits.cells} cells.`,
        place,
      );
    variable.length ??= length;
    if (!scanner.accept('=')) return;
    const isWrapped = scanner.match(/ATOMIC_(VAR_)?INIT\s*\(/y);
    variable.initial = this.parseValues();
    if (isWrapped) scanner.expect(')');
    if (variable.initial.length > (variable.length ?? 1))
      scanner.fail(`\`${name}\` has more values than cells.`, 'Make the numbers agree.', place);
  }

  parseInitialState(): void {
    const { scanner } = this;
    scanner.expect('{');
    while (!scanner.accept('}')) {
      if (scanner.accept(';')) continue;
      this.parseDeclaration();
      if (scanner.peek() !== '}') scanner.expect(';');
    }
    scanner.accept(';');
  }
}
