// Races a user's C++ inside its process. Samples that failed are taken out of the counts, and become failed assertions.
import { displayPath } from '../../errors';
import { harnessAddon } from '../../platform/addons/harness';
import type { DriverFactory, FailedAssertion, TrialFindings } from '../trial';
import { createDriver as createNativeDriver, type NativeJob } from './driver';

function failureOf({ library, symbol }: NativeJob, number: number): FailedAssertion {
  const [, file, line, message] = /^(?:(.*)(:\d+))?\n([^]*)/.exec(
    harnessAddon()!.describeFailure(library, symbol, number),
  )!;
  return { place: file && displayPath(file) + line, message };
}

export const createDriver: DriverFactory<NativeJob> = (show) => {
  const native = createNativeDriver(show);
  let job: NativeJob;
  return {
    open: (given) => native.open((job = given)),
    trial(plan) {
      const findings = native.trial(plan) as TrialFindings;
      const { words, counts } = findings;
      const width = words.length / counts.length;
      const assertions = Array.from(counts).flatMap((count, at) => {
        const number = words[(at + 1) * width - 1];
        counts[at] = number ? 0 : count;
        return number ? { ...failureOf(job, number), count } : [];
      });
      // A constructor has failed, or an actor has, and left another waiting for ever.
      const fatal = findings.check || findings.failedAssertion;
      const rows = { ...findings, words: words.filter((_, at) => at % width < width - 1), assertions };
      if (!fatal) return rows;
      assertions.push({ ...failureOf(job, fatal), count: 1 });
      return { ...rows, culprit: -1, check: 0, failedAssertion: 0, isSpent: true };
    },
  };
};
