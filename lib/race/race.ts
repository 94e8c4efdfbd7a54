// Runs one job for its time: trial after trial, as the search for settings directs.
import { remember, sum } from '../collections';
import type { LoadedTest } from '../compile/test';
import type { Program } from '../program/program';
import { routinesOf } from '../program/walk';
import type { Random } from '../random';
import { OVERLAP, type Goal } from './candidate';
import { describeCheck, describeSleepers } from './checks';
import { columnCount, decodeRow } from '../program/columns';
import type { Executable } from './engine';
import { Planner, type Machine } from './layout';
import { Breakdown, MOST_OUTCOMES, type FailedAssertion, type TrialFindings, type TrialRunner } from './trial';
import { Tuner } from './tuner';

export interface RaceSettings {
  readonly test: LoadedTest;
  /** The program that the job was made from. */
  readonly program?: Program;
  readonly executable: Executable;
  readonly machine: Machine;
  readonly random: Random;
  /** It ends at this time on the clock of `performance.now()`, but has at least `leastMs` once it is open. */
  readonly until: number;
  readonly leastMs?: number;
  /** Settles once no other work of ours needs a core. */
  readonly quiet?: Promise<unknown>;
  /** How many races this thread directs at once. */
  readonly races?: number;
  isWeak(id: string): boolean;
  /** Whether seeing this outcome ends the race. */
  endsAt(id: string, isAssertion?: boolean): boolean;
}

export interface Counts {
  readonly outcomes: Map<string, number>;
  /** Those of the outcomes that stand for failed assertions. */
  readonly assertions: Map<string, FailedAssertion>;
  readonly sharedFields: Set<string>;
  readonly printed: string[];
  /** Samples that a `filter` dropped. */
  filtered: number;
  overlapped: number;
  seconds: number;
  /** Why the race ended early. What was counted until then stands. */
  breakdown?: Breakdown;
  /** How long the trial that it ended in had been running. */
  unansweredMs?: number;
}

const REOPENING_MS = 400;
/** About twice what it costs this thread to plan a trial and take in its counts. */
const DIRECTING_MS = 0.5;

/** A race runs a little over to get this many samples, unless its actors are arbitrary code and so may be slow. */
const SHORT = { leastSamples: 100, overtimeMs: 150 };

const tooMany = `the test has more than ${MOST_OUTCOMES} distinct outcomes; report less in \`result\``;

function complaintOf(findings: TrialFindings, { test, program }: RaceSettings): Breakdown | undefined {
  const { culprit, check, tooManyOutcomes, stragglers } = findings;
  if (culprit < 0) return tooManyOutcomes ? new Breakdown(tooMany) : undefined;
  if (check === 0 && stragglers?.some(({ site }) => site > 0))
    return new Breakdown(describeSleepers(program!, stragglers, culprit), true);
  const who = test.protocol.roleOf(culprit, test.threads);
  return check === 0
    ? new Breakdown(`${who} never finished a sample: it spins for ever`, true)
    : new Breakdown(`${who} failed: ${describeCheck(routinesOf(program!)[culprit], check)}`);
}

export const idOfAssertion = ({ place }: FailedAssertion): string => `assertion failed${place ? ` at ${place}` : ''}`;

/** `liveRunner` gives a live runner, which is a new one after the last was killed. */
export async function race(liveRunner: () => TrialRunner, spec: RaceSettings): Promise<Counts> {
  const { test, executable, random, leastMs = executable.leastMs } = spec;
  const planner = new Planner(spec.program, test.threads, spec.machine, executable.abilities);
  const counts: Counts = {
    outcomes: new Map(),
    assertions: new Map(),
    sharedFields: new Set(),
    printed: [],
    filtered: 0,
    overlapped: 0,
    seconds: 0,
  };
  const { endings } = test.protocol;
  const columns = endings ? 1 : columnCount(test.results);
  const ids = new Map<string, string | undefined>();
  const idOf = (row: Uint32Array, { texts }: TrialFindings) =>
    remember(ids, row.join(), () =>
      endings ? (row[0] ? endings.hung : endings.ended) : test.idOf(decodeRow(test.results, row, texts)),
    );
  const weakness = new Map<string, boolean>();
  const tuner = new Tuner(
    planner.space,
    random,
    (id) => counts.assertions.has(id) || remember(weakness, id, () => spec.isWeak(id)),
    (setting) => planner.keyOf(setting),
    executable.trialCostMs,
  );

  const job = { ...executable.jobFor(test), milliseconds: Math.max(leastMs, spec.until - performance.now()) };
  let runner = liveRunner();
  let asked: number | undefined;
  try {
    const [{ isCold }] = await Promise.all([runner.open(job), spec.quiet]);
    const until = Math.max(spec.until, performance.now() + leastMs + (isCold ? executable.warmUpMs : 0));
    const isShort = () =>
      (endings || spec.program) &&
      counts.filtered + sum(counts.outcomes.values(), (count) => count) < SHORT.leastSamples;
    for (let over = false; !over;) {
      const choice = tuner.next();
      const plan = planner.plan(choice.setting);
      asked = performance.now();
      const left = Math.max(isShort() ? 2 : 0.2, until - performance.now());
      const { findings, milliseconds } = await runner.trial({
        ...plan,
        seed: random.below(2 ** 31),
        milliseconds: Math.min(Math.max(choice.milliseconds, DIRECTING_MS * (spec.races ?? 1)), left),
      });
      const complaint = complaintOf(findings, spec);
      if (complaint) throw complaint;

      const seen = new Map<Goal, number>([[OVERLAP, findings.overlapped]]);
      findings.counts.forEach((count, at) => {
        if (count === 0) return;
        const id = idOf(findings.words.subarray(at * columns, (at + 1) * columns), findings);
        if (id === undefined) return void (counts.filtered += count);
        over ||= !counts.outcomes.has(id) && spec.endsAt(id);
        for (const map of [seen, counts.outcomes]) map.set(id, (map.get(id) ?? 0) + count);
      });
      for (const { count, ...assertion } of findings.assertions ?? []) {
        const id = idOfAssertion(assertion);
        if (!counts.assertions.has(id)) counts.assertions.set(id, assertion);
        for (const map of [seen, counts.outcomes]) map.set(id, (map.get(id) ?? 0) + count);
        over ||= spec.endsAt(id, true);
      }
      if (findings.failedAssertion) {
        const id = spec.program!.results.at(-1)!.assertions![findings.failedAssertion - 1];
        for (const map of [seen, counts.outcomes]) map.set(id, (map.get(id) ?? 0) + 1);
        over ||= spec.endsAt(id, true);
      }
      for (const field of findings.sharedFields ?? []) counts.sharedFields.add(field);
      // Threads that share a CPU interleave, but never overlap.
      if (!plan.crowded) counts.overlapped += findings.overlapped;
      counts.seconds += milliseconds / 1000;
      choice.record(seen, findings.milliseconds || milliseconds);
      if (ids.size > MOST_OUTCOMES) throw new Breakdown(tooMany);
      // The stale thread is still running, and only the end of its process stops it.
      const isStale = endings && seen.has(endings.hung);
      if (isStale || findings.isSpent) runner.kill();
      if (findings.isSpent && !isStale && !over && performance.now() + REOPENING_MS < until) {
        counts.printed.push(...runner.printed);
        ids.clear();
        await (runner = liveRunner()).open(job);
      }
      over ||= !runner.isAlive || performance.now() >= until + (isShort() ? SHORT.overtimeMs : 0);
    }
  } catch (error) {
    if (!(error instanceof Breakdown)) throw error;
    runner.kill();
    counts.breakdown = error;
    counts.unansweredMs = asked && performance.now() - asked;
  }
  counts.printed.push(...runner.printed);
  return counts;
}
