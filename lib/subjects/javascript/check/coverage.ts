// How much of a linearizable() test's scenarios has been searched, by one thread or by two, and the verdict on that.
import { sum, unique } from '../../../collections';
import type { Assumption } from '../../../results/check';
import type { SearchLimit } from '../../../results/limits';
import type { DataRace } from '../../../results/problems';
import { inconclusive, PASSED, type Doubt } from '../../../results/verdict';
import { distinct } from '../../../search/failures/assumptions';
import type { Conclusion } from '../../../search/failures/conclusion';

/** The scenarios to search, in their order. */
export interface Agenda {
  /** Equal for equal lists. */
  readonly key: string;
  /** How many calls each has. */
  readonly sizes: readonly number[];
  /** Where those end that make up all the scenarios of two calls, all those of three, and so on. */
  readonly levelEnds: readonly number[];
  readonly isWritten: boolean;
}

export interface Coverage {
  readonly agenda: Agenda;
  executions: number;
  states: number;
  sampled: number;
  isShared: boolean;
  isBounded: boolean;
  incomplete?: SearchLimit;
  /** By position in the agenda: those that are done, and those that were too slow to be worth it. */
  readonly searched: Set<number>;
  readonly leftOut: Set<number>;
  /** For the others, the preemptions up to which they were searched. */
  readonly bounds: Map<number, number>;
  readonly races: Map<string, DataRace>;
  readonly assumptions: Assumption[];
  /** The operations that were taken to block on purpose. */
  readonly blocking: string[];
}

export const emptyCoverage = (agenda: Agenda): Coverage => ({
  agenda,
  ...{ executions: 0, states: 0, sampled: 0, isShared: false, isBounded: false },
  ...{ searched: new Set(), leftOut: new Set(), bounds: new Map(), races: new Map(), assumptions: [], blocking: [] },
});

function scenariosTried(
  { sizes, levelEnds, isWritten }: Agenda,
  searched: ReadonlySet<number>,
  leftOut: number,
): Assumption {
  if (isWritten) return { kind: 'scenarios', text: 'Only the scenarios that the test lists were tried.' };
  const firstMissed = [...sizes, 0].findIndex((_, at) => !searched.has(at));
  const levels = levelEnds.filter((end) => end <= firstMissed).length;
  const largest = Math.max(...[...searched].map((at) => sizes[at]));
  const extent =
    levels > 0
      ? `Every choice of up to ${levels + 1} calls was tried, and some of up to ${largest}.`
      : `Only some choices of up to ${largest} calls were tried.`;
  const slow = leftOut > 0 ? ` ${leftOut} scenarios would be slow, and were left out.` : '';
  return { kind: 'scenarios', text: `${extent}${slow} Set \`scenarios\` to try more.` };
}

function blockingOf(parts: readonly Coverage[]): Assumption[] {
  const names = unique(parts.flatMap(({ blocking }) => blocking)).map((name) => `\`${name}\``);
  const text = `Even alone, ${names.join(' and ')} may never return, which was taken to be on purpose. Say whether it is, with \`blocks\` or a \`spec\`.`;
  return names.length > 0 ? [{ kind: 'blocking', text }] : [];
}

const UNSEARCHED: SearchLimit = {
  kind: 'untraceable',
  what: 'the two threads of the search chose different scenarios, so the test depends on more than `state` and its own modules',
};

/** `bound` is the user's. */
export function conclusionOfScenarios(given: readonly Coverage[], model: string, bound?: number): Conclusion {
  const [{ agenda }] = given;
  const parts = given.filter((part) => part.agenda.key === agenda.key);
  const all = <T>(itemsOf: (part: Coverage) => Iterable<T>) => parts.flatMap((part) => [...itemsOf(part)]);
  const [searched, leftOut] = [new Set(all((part) => part.searched)), new Set(all((part) => part.leftOut))];
  const [bounds, races] = [new Map(all((part) => part.bounds)), new Map(all((part) => part.races))];
  const open = [...agenda.sizes.keys()].filter((at) => !searched.has(at) && !leftOut.has(at));
  const reached = Math.min(bound ?? Infinity, ...open.map((at) => bounds.get(at) ?? -1));
  const isBounded = parts.some((part) => part.isBounded);
  const preemptions =
    open.length > 0 ? (reached >= 0 && reached < Infinity ? reached : undefined) : isBounded ? bound : undefined;
  const limit = parts.find((part) => part.incomplete)?.incomplete ?? UNSEARCHED;
  const doubt: Doubt | undefined =
    open.length > 0
      ? {
          kind: 'check-incomplete',
          limit,
          preemptions,
          scenarios: { searched: searched.size, all: agenda.sizes.length },
        }
      : searched.size === 0
        ? { kind: 'no-racing-scenario' }
        : parts.some((part) => part.isShared)
          ? undefined
          : { kind: 'nothing-shared', threads: 2, idle: [0, 1] };
  const [executions, states, sampled] = (['executions', 'states', 'sampled'] as const).map((key) =>
    sum(parts, (part) => part[key]),
  );
  const check = {
    model,
    exhaustive: !doubt && !isBounded,
    ...{ executions, states, sampled },
    scenarios: searched.size,
    preemptions,
    outcomes: [],
    assumptions: doubt
      ? []
      : [
          ...distinct(all((part) => part.assumptions)),
          scenariosTried(agenda, searched, leftOut.size),
          ...blockingOf(parts),
        ],
    races: races.size > 0 ? [...races.values()] : undefined,
  };
  return { verdict: doubt ? inconclusive(doubt) : PASSED, check };
}
