// The tests of a page as plain data, and how they become tests again there.
import { parseLitmus } from '../compile/herd/load';
import type { LoadedTest } from '../compile/test';
import { protocols, type ProtocolName } from '../define/protocols';
import { gradedBy } from '../load/grading';
import type { Bundled } from '../race/browser/engine';
import type { Examination } from '../subjects/javascript/check/messages';
import type { Checker } from '../subjects/javascript/process/checker';

type Methods = 'protocol' | 'source' | 'identity' | 'idOf' | 'grade' | 'condition';

export interface PackedTest extends Omit<LoadedTest, Methods> {
  readonly protocol: ProtocolName;
  readonly source: string;
  /** Its source is a .litmus file, which the page parses. */
  readonly isLitmusFile: boolean;
  /** What only a search in Node can say, worked out when the page was written. */
  readonly sharing?: Awaited<ReturnType<Checker['sharing']>>;
  readonly scenarios?: Examination;
}

export interface Manifest {
  readonly seconds: number;
  /** Tests with more actors than the device has CPUs are then left out. */
  readonly isSurvey: boolean;
  readonly tests: readonly PackedTest[];
  readonly bundles: ReadonlyMap<string, Bundled>;
}

export function unpack(packed: PackedTest): LoadedTest {
  const { file, source, hash, probes, grading, program } = packed;
  if (packed.isLitmusFile) return { ...parseLitmus(file, source), hash, probes };
  return {
    ...packed,
    protocol: protocols[packed.protocol],
    source: () => source,
    identity: () => hash!,
    ...(grading ? gradedBy(grading, () => program) : { idOf: (values) => values.join(', ') }),
  };
}
