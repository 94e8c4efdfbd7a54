// The weakest changes of orders and fences that rule out unwanted outcomes.
//
// Strengthening never adds an outcome. So a fix is found by starting from the strongest program and giving back
// all that is not needed. What remains is minimal: no single change in it can be dropped or weakened.
import { range, remember, sum } from '../collections';
import type { Program } from '../program/program';
import { Random } from '../random';
import { models, type ModelName } from './models';
import { isFailing, type Oracle } from './oracle';
import { search, searchLimits, type Answer } from './search';
import { applyChoices, covers, sitesOf, strengths, type Choices, type Level, type Site } from './sites';

const DESCENTS = 6;
const MOST_FIXES = 4;
const SECONDS = 20;

export interface Change {
  readonly site: Site;
  readonly to: Level;
}

export interface Fix {
  readonly changes: readonly Change[];
  readonly racy: boolean;
  /** False where a CPU's model is content with it and C++20 is not. */
  readonly portable: boolean;
}

export interface Advice {
  /** The unwanted outcomes that the model allows as the test stands. */
  readonly unwanted: readonly string[];
  /** Alternatives, cheapest first. */
  readonly fixes: readonly Fix[];
  /** Weakenings that can all be made together, after the first fix if there is one. */
  readonly surplus: readonly Change[];
  /** Why the advice may lack something. */
  readonly incomplete?: string;
}

const changesIn = (choices: Choices): Change[] =>
  [...choices].filter(([site, to]) => to !== site.written).map(([site, to]) => ({ site, to }));
const costOf = (changes: readonly Change[]) =>
  sum(changes, ({ site, to }) => strengths[to] - strengths[site.written] + (site.kind === 'new fence' ? 1.5 : 0.25));

class Advisor {
  incomplete?: string;
  private readonly sites: Site[];
  private readonly answers = new Map<string, Answer>();
  private readonly deadline = performance.now() + SECONDS * 1000;

  constructor(
    private readonly oracle: Oracle,
    private readonly model: ModelName,
    readonly isUnwanted: (id: string) => boolean,
  ) {
    this.sites = sitesOf(oracle.test.program, model);
  }

  private keyOf(choices: Choices): string {
    return this.sites.map((site) => choices.get(site) ?? site.written).join();
  }

  private programWith(choices: Choices): Program {
    return applyChoices(this.oracle.test.program, new Map(changesIn(choices).map(({ site, to }) => [site, to])));
  }

  private ask(choices: Choices): Answer {
    const { idOf } = this.oracle.test;
    const options = { deadline: this.deadline, work: searchLimits.work / 4 };
    const answer = remember(this.answers, this.keyOf(choices), () =>
      search({ program: this.programWith(choices), idOf }, models[this.model], options),
    );
    this.incomplete ??= answer.incomplete;
    return answer;
  }

  private isFixed(choices: Choices): boolean {
    const { incomplete, outcomes } = this.ask(choices);
    return !incomplete && ![...outcomes.keys()].some(this.isUnwanted);
  }

  /** Takes each site in turn to the weakest of its `levels` that `accepts`. */
  private descend(
    start: Choices,
    sites: readonly Site[],
    levels: (site: Site) => readonly Level[],
    accepts: (choices: Choices) => boolean,
  ): Choices {
    let choices = start;
    for (const site of sites) {
      const now = choices.get(site) ?? site.written;
      const weaker = levels(site).filter((level) => level !== now && covers(now, level));
      choices = weaker.map((level) => new Map(choices).set(site, level)).find(accepts) ?? choices;
    }
    return choices;
  }

  fixes(): Choices[] {
    const stronger = (site: Site) => site.levels.filter((level) => covers(level, site.written));
    const open = this.sites.filter((site) => stronger(site).length > 0);
    const kinds = [
      open.filter(({ kind }) => kind === 'order'),
      open.filter(({ statements, kind }) => kind === 'new fence' || statements[0].kind === 'fence'),
      open,
    ];
    const found = new Map<string, Choices>();
    for (const sites of kinds) {
      const strongest = new Map(sites.map((site) => [site, stronger(site).at(-1)!]));
      if (!this.isFixed(strongest)) continue;
      for (const attempt of range(DESCENTS)) {
        const random = new Random(attempt);
        const order = sites
          .map((site) => ({ site, rank: random.next() }))
          .sort((a, b) => a.rank - b.rank)
          .map(({ site }) => site);
        const accepts = (choices: Choices) => this.isFixed(choices);
        const fewest =
          attempt % 2 === 0 ? this.descend(strongest, order, (site) => [site.written], accepts) : strongest;
        const weakest = this.descend(fewest, order, (site) => [site.written, ...stronger(site)], accepts);
        found.set(this.keyOf(weakest), new Map(sites.map((site) => [site, weakest.get(site)!])));
      }
    }
    return [...found.values()].sort((a, b) => costOf(changesIn(a)) - costOf(changesIn(b))).slice(0, MOST_FIXES);
  }

  describe(choices: Choices): Fix {
    const { program, idOf } = this.oracle.test;
    const changes = changesIn(choices);
    const inCpp = () => search({ program: this.programWith(choices), idOf }, models.cpp20, { deadline: this.deadline });
    const judged = models[this.model].level === 'hardware' && !program.assembly;
    return {
      changes,
      racy: this.ask(choices).racy,
      portable: !judged || ![...inCpp().outcomes.keys()].some(this.isUnwanted),
    };
  }

  /** A weakening may add no race and no outcome but acceptable ones. Atomic accesses stay atomic. */
  surplus(base: Choices): Change[] {
    const before = this.ask(base);
    const harmless = (id: string) =>
      before.outcomes.has(id) ||
      (!this.isUnwanted(id) && (this.oracle.test.grade?.(id).expect ?? 'interesting') === 'acceptable');
    const untouched = this.sites.filter(
      (site) => site.kind === 'order' && (base.get(site) ?? site.written) === site.written,
    );
    const weakened = this.descend(
      base,
      untouched,
      ({ levels }) => levels.filter((level) => level !== 'plain'),
      (choices) => {
        const { incomplete, racy, outcomes, fault } = this.ask(choices);
        return (
          !incomplete &&
          (before.racy || !racy) &&
          (!fault || Boolean(before.fault)) &&
          [...outcomes.keys()].every(harmless)
        );
      },
    );
    return changesIn(weakened).filter(({ site }) => untouched.includes(site));
  }
}

/** Unwanted are the outcomes that fail the test, and those in `alsoUnwanted`. */
export function adviseOn(oracle: Oracle, model: ModelName, alsoUnwanted: readonly string[] = []): Advice {
  const { grade } = oracle.test;
  const advisor = new Advisor(
    oracle,
    model,
    (id) => alsoUnwanted.includes(id) || (grade !== undefined && isFailing(grade(id))),
  );
  const { outcomes, incomplete } = oracle.ask(model);
  const unwanted = [...outcomes.keys()].filter(advisor.isUnwanted);
  if (incomplete) return { unwanted, fixes: [], surplus: [], incomplete };
  const fixes = unwanted.length > 0 ? advisor.fixes() : [];
  const surplus = unwanted.length > 0 && fixes.length === 0 ? [] : advisor.surplus(fixes[0] ?? new Map());
  return {
    unwanted,
    fixes: fixes.map((choices) => advisor.describe(choices)),
    surplus,
    incomplete: advisor.incomplete,
  };
}
