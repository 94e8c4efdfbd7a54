// What a survey found, by kind of reordering and by what was done to stop it. It is worked out from the tests' results.
import { groupBy, sum, unique } from '../collections';
import { armModels } from '../define/models';
import { orderings, reorderings, type Probe } from '../define/survey';
import { engines, type EngineName, type TestResult } from './schema';
import { samplesIn, sumOutcomes } from './totals';

/** The counts of the test that showed it most often or, if none did, the samples of them all. */
export interface Sighting {
  readonly count: number;
  readonly samples: number;
}

/** An engine's sighting is absent where no test really raced on it. */
export interface Finding extends Partial<Readonly<Record<EngineName, Sighting>>> {
  /** Whether the models allow it. Absent where they have no answer. */
  readonly x86?: boolean;
  readonly arm?: boolean;
}

export interface SurveyMap {
  readonly kinds: readonly (Finding & Pick<Probe, 'reordering'>)[];
  readonly cells: readonly (Finding & Probe)[];
}

function sightingIn(tests: readonly TestResult[], engine: EngineName): Sighting | undefined {
  const sightings = tests.flatMap(({ runs, status }) => {
    // What a compiler or a shuffle reordered says nothing of the CPU.
    const own = runs.filter((run) => run.engine === engine && run.stressor === 'hardware');
    const count = sum(sumOutcomes(own), (outcome) => (outcome.expect === 'interesting' ? outcome.count : 0));
    return own.length > 0 && (count > 0 || status !== 'inconclusive') ? { count, samples: samplesIn(own) } : [];
  });
  const [best] = sightings.toSorted((a, b) => b.count / b.samples - a.count / a.samples);
  return !best || best.count > 0 ? best : { count: 0, samples: sum(sightings, ({ samples }) => samples) };
}

/** A generated test is weak in exactly the outcomes that no interleaving gives. */
function isAllowed(tests: readonly TestResult[], names: readonly string[]): boolean | undefined {
  const answers = tests.flatMap(({ models = {} }) =>
    names.flatMap((name) => {
      const [own, sequential] = [models[name], models.sc];
      return own && sequential && !own.incomplete && !sequential.incomplete
        ? own.outcomes.length > sequential.outcomes.length
        : [];
    }),
  );
  return answers.length > 0 ? answers.includes(true) : undefined;
}

const findingIn = (tests: readonly TestResult[]): Finding => ({
  ...Object.fromEntries(engines.map((engine) => [engine, sightingIn(tests, engine)])),
  x86: isAllowed(tests, ['tso']),
  arm: isAllowed(tests, armModels),
});

export function surveyMapOf(tests: readonly TestResult[]): SurveyMap {
  const [kinds, ways]: string[][] = [Object.values(reorderings), Object.values(orderings).map(({ label }) => label)];
  const probed = tests
    .flatMap((test) => (test.probes ?? []).map((probe) => ({ test, probe })))
    .sort(
      (a, b) =>
        kinds.indexOf(a.probe.reordering) - kinds.indexOf(b.probe.reordering) ||
        ways.indexOf(a.probe.ordering) - ways.indexOf(b.probe.ordering),
    );
  const by = (keyOf: (probe: Probe) => string) =>
    [...groupBy(probed, ({ probe }) => keyOf(probe)).values()].map((same) => ({
      probe: same[0].probe,
      finding: findingIn(unique(same.map(({ test }) => test))),
    }));
  return {
    kinds: by(({ reordering }) => reordering).map(({ probe: { reordering }, finding }) => ({ reordering, ...finding })),
    cells: by(({ reordering, ordering }) => `${reordering}\n${ordering}`).map(({ probe, finding }) => ({
      ...probe,
      ...finding,
    })),
  };
}
