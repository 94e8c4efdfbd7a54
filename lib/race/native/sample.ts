import { extentOf, pointerTo } from '../../program/pointers';
import type { Location, Program } from '../../program/program';
import { columnOf } from '../../program/columns';
import { POINTER_MARGIN } from '../layout';

/** The C++ of one sample, and what it needs of the code around it. */
export class Sample {
  lines: readonly string[] = [];
  readonly locations = new Set<number>();
  usesBigInt = false;

  constructor(readonly program: Program) {}

  startOf(location: number): string {
    this.locations.add(location);
    return `c${location} + at`;
  }

  /** A real address becomes the number by which the program knows it. */
  writeResult(field: number, value: string): string {
    const { results, locations, assembly } = this.program;
    const rebase = (inner: string, location: Location, index: number) =>
      `Rebase(${inner}, ${this.startOf(index)}, ${extentOf(location)}, ${POINTER_MARGIN}, ${pointerTo(index)}ULL)`;
    const reported = assembly && results[field].mayPoint ? locations.reduce(rebase, value) : value;
    return `row.Write(${columnOf(results, field)}, ${reported});`;
  }
}
