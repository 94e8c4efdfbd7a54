// The variables of a .litmus file: its initial state, and the names that code and conditions use.
import { scalars, wrap, type ScalarName, type Value } from '../../define/scalars';
import type { Place } from '../../errors';
import type { Location } from '../../program/program';
import { limits, type Scanner } from './scanner';

/** A register of a thread or, without a thread, a memory location. */
export interface Variable {
  readonly thread?: number;
  readonly name: string;
  readonly place: Place;
  declared?: ScalarName;
  /** A number, or the name of the location whose address it holds. */
  initial: bigint | string;
}

/** How a language spells registers. */
export interface RegisterNames {
  /** The name that outcomes use, or undefined if there is no such register. */
  canonical(text: string): string | undefined;
  compare(a: string, b: string): number;
}

export const idOfVariable = ({ thread, name }: Variable): string =>
  thread === undefined ? `[${name}]` : `${thread}:${name}`;

/** Like herd7, we show a variable as a C `int` unless it is declared otherwise. */
export const shownType = (variable: Variable): ScalarName => variable.declared ?? 'i32';

export function toType(type: ScalarName, value: bigint): Value {
  return wrap(type, scalars[type].kind === 'bigint' ? value : BigInt.asIntN(32, value));
}

const widths: Record<string, number> = {
  char: 8,
  short: 16,
  int: 32,
  long: 64,
  llong: 64,
  intptr_t: 64,
  size_t: 64,
  bool: 8,
  _Bool: 8,
};
const qualifiers = new Set(['volatile', 'const', '_Atomic', 'signed', 'unsigned']);

function widthOf(word: string): { bits: number; unsigned: boolean } | undefined {
  const [, u, base] = /^(?:atomic_)?(u?)(.*)$/.exec(word)!;
  const bits = Object.hasOwn(widths, base) ? widths[base] : Number(/^int(8|16|32|64)_t$/.exec(base)?.[1]);
  return bits ? { bits, unsigned: u === 'u' || base === 'size_t' } : undefined;
}

/** Reads a C integer type, if one comes next. */
export function parseType(scanner: Scanner): ScalarName | undefined {
  let [found, bits, unsigned] = [false, 32, false];
  for (let word = scanner.peek(); qualifiers.has(word) || widthOf(word); word = scanner.peek()) {
    const width = widthOf(scanner.next());
    found = true;
    unsigned ||= word === 'unsigned' || Boolean(width?.unsigned);
    if (width && word !== 'int') bits = width.bits;
  }
  return found ? (`${unsigned ? 'u' : 'i'}${bits}` as ScalarName) : undefined;
}

export class Symbols {
  /** Memory locations, in the order in which code first used them. */
  readonly locations: Location[] = [];
  readonly variables = new Map<string, Variable>();

  constructor(
    private readonly scanner: Scanner,
    readonly registers: RegisterNames,
  ) {}

  variable(thread: number | undefined, name: string, place = this.scanner.place()): Variable {
    const fresh: Variable = { thread, name, place, initial: 0n };
    const id = idOfVariable(fresh);
    if (!this.variables.has(id)) this.variables.set(id, fresh);
    return this.variables.get(id)!;
  }

  /** Reads `0:r1`, `P0:EAX`, `x` or `[x]`. */
  parseVariable(): Variable {
    const { scanner } = this;
    const place = scanner.place();
    const prefix = scanner.match(/P?\d+[ \t]*:/iy);
    if (prefix) {
      const text = scanner.name('a register');
      const name =
        this.registers.canonical(text) ??
        scanner.fail(`\`${text}\` is not a register of this architecture.`, 'Check its spelling.', place);
      return this.variable(Number(/\d+/.exec(prefix)![0]), name, place);
    }
    const bracketed = scanner.accept('[');
    const name = scanner.name('a register or a location');
    if (bracketed) scanner.expect(']');
    else if (scanner.peek() === '[')
      scanner.fail(
        `\`${name}\` is an array, which is not supported in .litmus files.`,
        'Use separate locations.',
        place,
      );
    return this.variable(undefined, name, place);
  }

  parseInitialState(): void {
    const { scanner } = this;
    scanner.expect('{');
    while (!scanner.accept('}')) {
      if (scanner.accept(';')) continue;
      const declared = parseType(scanner);
      const pointer = scanner.accept('*');
      const variable = this.parseVariable();
      if (declared && !pointer) variable.declared = declared;
      if (scanner.accept('=')) {
        if (scanner.match(/ATOMIC_(VAR_)?INIT\s*\(/y)) {
          variable.initial = scanner.integer();
          scanner.expect(')');
        } else {
          variable.initial = scanner.accept('&') || scanner.sees(/[A-Za-z_]/y) ? scanner.name() : scanner.integer();
        }
      }
      if (variable.thread === undefined && (pointer || typeof variable.initial === 'string')) {
        scanner.fail(
          `\`${variable.name}\` holds a pointer in memory, which is not supported.`,
          'Keep addresses in registers or parameters.',
          variable.place,
        );
      }
      if (scanner.peek() !== '}') scanner.expect(';');
    }
    scanner.accept(';');
  }

  /** The index of a location that is accessed as `type`. Every access of one location must be of one size. */
  access(name: string, type: ScalarName, place: Place): number {
    const variable = this.variable(undefined, name, place);
    const index = this.locations.findIndex((location) => location.name === name);
    const known = index >= 0 ? this.locations[index].type : variable.declared;
    if (known && scalars[known].bytes !== scalars[type].bytes) {
      const sizes = `${scalars[type].bytes} bytes here, but has ${scalars[known].bytes}`;
      this.scanner.fail(
        `Mixed-size access: \`${name}\` is accessed as ${sizes}.`,
        'Access each location at one size.',
        place,
      );
    }
    if (index >= 0) return index;
    if (this.locations.length >= limits.locations)
      this.scanner.fail('The test has too many locations.', `The limit is ${limits.locations}.`, place);
    return (
      this.locations.push({ name, type: known ?? type, initial: toType(known ?? type, variable.initial as bigint) }) - 1
    );
  }

  /** The index of a location at whatever size it already has. */
  locate(variable: Variable): number {
    const type = this.locations.find(({ name }) => name === variable.name)?.type ?? shownType(variable);
    return this.access(variable.name, type, variable.place);
  }
}
