// The memory of a .litmus file. A location gets its number when first mentioned, and its type once all code is read.
import { range } from '../../collections';
import { scalars, type ScalarName } from '../../define/scalars';
import { pointerTo } from '../../program/pointers';
import type { Location } from '../../program/program';
import { toType } from './c-types';
import { limits, type Scanner } from './scanner';
import { isAddress, shownType, type Given, type Symbols, type LitmusVariable } from './symbols';

export class Storage {
  readonly locations: Location[] = [];
  private readonly variables: LitmusVariable[] = [];
  /** The most bytes that assembly accesses at once, by location. Through a pointer, it may be in any. */
  private readonly widest = new Map<number | undefined, number>();

  constructor(
    private readonly scanner: Scanner,
    private readonly symbols: Symbols,
    private readonly isAssembly: boolean,
  ) {}

  locate(variable: LitmusVariable): number {
    const known = this.variables.indexOf(variable);
    if (known >= 0) return known;
    if (this.variables.push(variable) > limits.locations)
      this.scanner.fail('The test has too many locations.', `The limit is ${limits.locations}.`, variable.place);
    return this.locations.push({ name: variable.name, type: this.typeOf(variable), initial: 0 }) - 1;
  }

  locateNamed(name: string): number {
    return this.locate(this.symbols.variable(undefined, name));
  }

  valueOf(given: Given = 0n): bigint {
    if (!isAddress(given)) return given;
    return pointerTo(this.locateNamed(given.target)) + BigInt(given.offset);
  }

  noteAccess(location: number | undefined, bytes: number): void {
    this.widest.set(location, Math.max(bytes, this.widest.get(location) ?? 0));
  }

  /** Assembly sees bytes, so its cells are unsigned. One of them is as wide as its widest access, as in herd7. */
  private typeOf(variable: LitmusVariable): ScalarName {
    const own = variable.initial.some(isAddress) ? 'u64' : shownType(variable);
    if (!this.isAssembly) return own;
    const known = this.widest.get(this.variables.indexOf(variable));
    const accessed = variable.length ? 0 : (known ?? (variable.declared ? 0 : (this.widest.get(undefined) ?? 0)));
    return `u${8 * Math.max(scalars[own].bytes, Math.min(8, accessed))}` as ScalarName;
  }

  /** Gives each location its type and its first values. */
  settle(): void {
    // The list grows where a location holds the address of another.
    for (const [location, variable] of this.variables.entries()) {
      const { name, length, initial } = variable;
      const type = this.typeOf(variable);
      const values = range(length ?? 1).map((cell) => toType(type, this.valueOf(initial[cell])));
      const differ = values.some((value) => value !== values[0]);
      this.locations[location] = { name, type, initial: values[0], length, initials: differ ? values : undefined };
    }
  }
}
