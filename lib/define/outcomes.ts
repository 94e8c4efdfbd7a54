export const expectations = ['acceptable', 'interesting', 'forbidden'] as const;
export type Expectation = (typeof expectations)[number];

export interface OutcomeRule {
  /** The result fields in order, joined by `', '`. An entry without an id is the default. */
  readonly id?: string | RegExp | readonly (string | RegExp)[];
  readonly expect: Expectation;
  readonly desc?: string;
}

/** The one outcome of a test that has no `result`. */
export const NO_RESULT = 'ok';

const patternsOf = (rule: OutcomeRule): (string | RegExp)[] => [rule.id ?? []].flat();

/** The first rule that names the outcome, else the default rule. */
export function findRule(rules: readonly OutcomeRule[], id: string): OutcomeRule | undefined {
  // search(), unlike test(), keeps no state in a global or sticky expression.
  const matches = (pattern: string | RegExp) =>
    typeof pattern === 'string' ? pattern === id : id.search(pattern) >= 0;
  return rules.find((rule) => patternsOf(rule).some(matches)) ?? rules.find((rule) => rule.id === undefined);
}

export const isAssertionId = (id: string): boolean => id.startsWith('assertion failed');

export interface Grade {
  readonly expect: Expectation | 'unknown' | 'ungraded';
  readonly desc?: string;
}

/** The final condition of a .litmus file. */
export interface Condition {
  readonly quantifier: 'exists' | '~exists' | 'forall';
  readonly text: string;
  holdsFor(id: string): boolean;
}

export const isFailing = ({ expect }: Grade): boolean => expect === 'forbidden' || expect === 'unknown';
