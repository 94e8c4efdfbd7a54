// Accesses through C pointers. One whose target is known only at run time tests for each location that it might be.
import { scalars } from '../../define/scalars';
import { addressOf, type RoutineBuilder } from '../../program/builder';
import { apply, constant } from '../../program/expressions';
import { bytesOf, pointerTo, targetOf } from '../../program/pointers';
import type { Address, Expression, Statement } from '../../program/program';
import { and, equal, less, minus, oneIf, shiftRight, truncated } from './bits';
import { convert, type Typed } from './c-expressions';
import type { Storage } from './storage';

/** Makes an access of a cell of this type, and gives the value that it has, if any. */
export type CellAccess = (address: Address, type: Typed['type']) => Expression | undefined;

export class Dereferences {
  /** Other threads may yet hand out addresses, so these wait until all have been read. */
  private readonly pending: (() => void)[] = [];

  constructor(
    private readonly code: RoutineBuilder,
    private readonly storage: Storage,
  ) {}

  /** `access` must not read the file, since it may be called later, and more than once. */
  through({ pointee, value: pointer, origin }: Typed, access: CellAccess): Typed {
    const { code, storage } = this;
    const { bytes, kind } = scalars[pointee!.type];
    const accessAt = (location: number, index: Expression) => {
      const { type } = storage.locations[location];
      const value = access(addressOf(location, index), type);
      return value
        ? type === pointee!.type
          ? value
          : convert(pointee!.type, { type, value })
        : constant(kind === 'bigint' ? 0n : 0);
    };
    const fits = (location: number) => scalars[storage.locations[location].type].bytes === bytes;
    const known = pointer.op === 'const' ? targetOf(pointer.value, storage.locations.length) : undefined;
    if (known?.offset === 0 && fits(known.location))
      return { ...pointee!, value: accessAt(known.location, constant(0)) };

    const [held, result, label, at] = [code.hold(pointer), code.local(kind), code.label(), code.at];
    const body: Statement[] = [];
    code.emit({ kind: 'block', label, body });
    const testFor = (location: number) => {
      const offset = truncated(minus(held, pointerTo(location)), 64);
      const isInside = and(
        oneIf(less(offset, bytesOf(storage.locations[location]))),
        oneIf(equal(and(offset, bytes - 1), 0)),
      );
      const index = apply('Number', shiftRight(truncated(offset, 16), Math.log2(bytes)));
      const found = code.nested(() => code.assign(result, accessAt(location, index)));
      code.when(equal(isInside, 1), [...found, { kind: 'break', label }]);
    };
    this.pending.push(() => {
      code.at = at;
      const tests = code.nested(() => {
        for (const location of storage.locations.keys())
          if (fits(location) && location === (origin ?? location)) testFor(location);
        code.check(constant(false), 'a pointer leads to no location of its type');
      });
      body.push(...tests);
    });
    return { ...pointee!, value: result };
  }

  finish(): void {
    this.storage.settle();
    for (const fill of this.pending) fill();
  }
}
