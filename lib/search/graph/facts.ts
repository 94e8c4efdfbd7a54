// The search starts from hopeful assumptions about each cell. When one proves false, it notes that and starts again.

/** Lists of addresses. */
export interface Facts {
  /** An access of another size starts or ends here, inside a wider one. */
  readonly boundary: readonly number[];
  /** The cell has plain accesses and also atomic ones that spin, so even a failed attempt may race. */
  readonly mixed: readonly number[];
  /** The cell has a data race, under a model that then gives its writes no one order. */
  readonly unordered: readonly number[];
  /** Another actor can touch the cell while a retry loop is storing to it. */
  readonly observed: readonly number[];
  /** Another actor can write the cell while a loop keeps storing one value to it. */
  readonly overwritten: readonly number[];
  /** The order of its updates cannot be used to tell twins apart, since some read sees a later write. */
  readonly unranked: readonly number[];
}

export const noFacts: Facts = { boundary: [], mixed: [], unordered: [], observed: [], overwritten: [], unranked: [] };

export interface LearntFact {
  readonly fact: keyof Facts;
  readonly addresses: readonly number[];
}

/** Thrown to abandon a search that rests on a false assumption. */
export class FalseAssumption extends Error {
  constructor(readonly learnt: LearntFact) {
    super(`refuted: ${learnt.fact}`);
  }
}

export function refute(fact: keyof Facts, ...addresses: number[]): never {
  throw new FalseAssumption({ fact, addresses });
}

export function withFact(facts: Facts, { fact, addresses }: LearntFact): Facts {
  return { ...facts, [fact]: [...new Set([...facts[fact], ...addresses])].sort((a, b) => a - b) };
}
