// The weakest changes of orders and fences that rid a test of its problems, and the orders that it does not need.
//
// Strengthening adds no execution. So a fix is found by starting from the strongest program and giving back all that
// is not needed. What remains is minimal: no single change in it can be dropped or weakened.
import { range, remember, sum } from '../../collections';
import type { ModelName } from '../../define/models';
import { models } from '../../models';
import { Random } from '../../random';
import { OUT_OF_TIME, type SearchLimit } from '../../results/limits';
import type { ModelledTest } from '../../subjects/litmus/oracle';
import { search, type Answer } from '../../subjects/litmus/search';
import { covers, strengths, type Level } from '../levels';
import { applyChoices, orderedIn, type Choices, type Site } from './sites';

const DESCENTS = 6;
const MOST_FIXES = 4;

export interface Change {
  readonly site: Site;
  readonly to: Level;
}

export const changesIn = (choices: Choices): Change[] =>
  [...choices].filter(([site, to]) => to !== site.written).map(([site, to]) => ({ site, to }));

/** Making a plain access atomic changes what the data is, so ordering the atomic ones comes first. */
const COSTS = { order: 0.25, atomic: 2.25, fence: 1.5, update: 0.5, unwritable: 100 };

const costOf = (choices: Choices) =>
  sum(changesIn(choices), ({ site, to }) => {
    const kind =
      site.kind === 'new fence'
        ? 'fence'
        : site.kind === 'update'
          ? 'update'
          : site.written === 'plain'
            ? 'atomic'
            : 'order';
    return strengths[to] - strengths[site.written] + COSTS[kind] + (site.spell ? 0 : COSTS.unwritable);
  });

/** Takes each site in turn to the weakest of its `levels` that `accepts`. */
function descend(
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

export class Advisor {
  /** Why some choice could not be checked. */
  incomplete?: SearchLimit;

  constructor(
    private readonly model: ModelName,
    private readonly deadline: number,
  ) {}

  /** Whether a full search finds nothing that `isBad`. */
  passes(test: ModelledTest, choices: Choices, isBad: (answer: Answer) => boolean, model = this.model): boolean {
    const question = { program: applyChoices(test.program, choices), idOf: test.idOf };
    const answer = search(question, models[model], { deadline: this.deadline, stopsAt: isBad });
    if (isBad(answer)) return false;
    this.incomplete ??= answer.incomplete;
    return !answer.incomplete;
  }

  fixes(test: ModelledTest, sites: readonly Site[], isBad: (answer: Answer) => boolean): Choices[] {
    const keyOf = (choices: Choices) => sites.map((site) => choices.get(site) ?? site.written).join();
    const verdicts = new Map<string, boolean>();
    const isFixed = (choices: Choices) =>
      remember(verdicts, keyOf(choices), () => performance.now() < this.deadline && this.passes(test, choices, isBad));
    const stronger = (site: Site) => site.levels.filter((level) => covers(level, site.written));
    const open = sites.filter((site) => stronger(site).length > 0);
    const writable = open.filter(({ spell, kind }) => spell && kind !== 'update');
    const updates = open.filter(({ kind }) => kind === 'update');
    const families = [
      writable.filter(({ kind, written }) => kind === 'order' && written !== 'plain'),
      writable.filter(({ kind }) => kind === 'order'),
      writable.filter(({ slots, kind }) => kind === 'new fence' || slots[0].statement.kind === 'fence'),
      writable,
      ...(updates.length > 0 ? [[...updates, ...writable.filter(({ kind }) => kind === 'order')]] : []),
    ];
    const found = new Map<string, Choices>();
    const tryFamily = (family: readonly Site[], attempt: number) => {
      const strongest = new Map(family.map((site) => [site, stronger(site).at(-1)!]));
      if (!isFixed(strongest)) return;
      const random = new Random(attempt);
      const order = family
        .map((site) => ({ site, rank: random.next() }))
        .sort((a, b) => a.rank - b.rank)
        .map(({ site }) => site);
      const belowSeqCst = (site: Site) => stronger(site).slice(-2, -1);
      const firstStep = [(site: Site) => [site.written], belowSeqCst, () => []][attempt % 3];
      const start = descend(strongest, order, firstStep, isFixed);
      const weakest = descend(start, order, (site) => [site.written, ...stronger(site)], isFixed);
      // One that the deadline interrupted is still a fix, but worth showing only for want of another.
      if (performance.now() < this.deadline || found.size === 0) found.set(keyOf(weakest), weakest);
    };
    for (const attempt of range(DESCENTS)) for (const family of families) tryFamily(family, attempt);
    if (found.size === 0) for (const attempt of range(DESCENTS)) tryFamily(open, attempt);
    if (performance.now() >= this.deadline) this.incomplete ??= OUT_OF_TIME;
    return [...found.values()].sort((a, b) => costOf(a) - costOf(b)).slice(0, MOST_FIXES);
  }

  /** The check that a weakening must pass: no hang, fault or race that is new, and no new outcome but acceptable ones. */
  noWorseThan(
    test: ModelledTest,
    base: Choices,
    unwanted: readonly string[],
    model = this.model,
  ): (choices: Choices) => boolean {
    const question = { program: applyChoices(test.program, base), idOf: test.idOf };
    const before = search(question, models[model], { deadline: this.deadline });
    const isHarmless = (id: string) =>
      before.outcomes.has(id) || (!unwanted.includes(id) && test.grade?.(id).expect === 'acceptable');
    // Where there already is a hang or a fault, a new one could hide behind it.
    const isWorse = ({ outcomes, hang, stale, faults, races }: Answer) =>
      ![...outcomes.keys()].every(isHarmless) ||
      Boolean(hang ?? (stale && !before.stale)) ||
      faults.length > 0 ||
      [...races.keys()].some((key) => !before.races.has(key));
    return (choices) => this.passes(test, choices, isWorse, model);
  }

  /** Weakens what `base` leaves alone, as far as every test that it reaches can bear. Atomic accesses stay atomic. */
  surplus(
    tests: readonly ModelledTest[],
    sites: readonly Site[],
    base: Choices,
    unwanted: readonly string[],
  ): Change[] {
    const updated = changesIn(base).flatMap(({ site }) => (site.kind === 'update' ? site.slots : []));
    const isUpdated = ({ slots }: Site) =>
      slots.some((slot) => updated.some(({ statement }) => statement === slot.statement));
    const untouched = sites.filter(
      (site) => site.kind === 'order' && !isUpdated(site) && (base.get(site) ?? site.written) === site.written,
    );
    const statements = new Map(tests.map((test) => [test, new Set(orderedIn(test.program))]));
    const checks = new Map<ModelledTest, (choices: Choices) => boolean>();
    let choices = base;
    for (const site of untouched) {
      const reached = tests.filter((test) => site.slots.some(({ statement }) => statements.get(test)!.has(statement)));
      const bears = (test: ModelledTest) =>
        remember(checks, test, () => this.noWorseThan(test, base, test === tests[0] ? unwanted : []));
      const accepts = (weaker: Choices) =>
        performance.now() < this.deadline && reached.every((test) => bears(test)(weaker));
      choices = descend(choices, [site], ({ levels }) => levels.filter((level) => level !== 'plain'), accepts);
    }
    if (performance.now() >= this.deadline) this.incomplete ??= OUT_OF_TIME;
    return changesIn(choices).filter(({ site }) => untouched.includes(site));
  }
}
