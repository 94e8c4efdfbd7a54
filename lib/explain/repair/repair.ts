// What `fix` has to say of one test. A change that can be written is checked again as text, loaded like any file.
import { unique } from '../../collections';
import type { ModelName } from '../../define/models';
import { isAssertionId, isFailing } from '../../define/outcomes';
import type { Place } from '../../errors';
import { isLitmusFile } from '../../load/select';
import { models } from '../../models';
import { statementsIn } from '../../program/walk';
import type { SearchLimit } from '../../results/limits';
import { isModelled, type ModelledTest, type Oracle } from '../../subjects/litmus/oracle';
import { search, type Answer } from '../../subjects/litmus/search';
import { Advisor, changesIn, type Change } from './advisor';
import { litmusSites } from './litmus-sites';
import { ScriptSites } from './script-sites';
import { applyChoices, type Choices, type Site } from './sites';
import { loadParser } from './syntax';
import type { Workspace } from './workspace';

export interface Rewording {
  readonly place: Place;
  readonly before: string;
  /** Several lines, or none, where a fence comes or goes. */
  readonly after: readonly string[];
}

export interface DescribedChange extends Change {
  /** The test's actors that it reaches, and the names of other tests that it does. */
  readonly actors: readonly number[];
  readonly otherTests: readonly string[];
  readonly source: string;
}

export interface Proposal {
  readonly changes: readonly DescribedChange[];
  /** False where a CPU's model is content with it and C++20 is not. */
  readonly portable: boolean;
  /** The files with the changes made, if they can be written. */
  readonly written?: Workspace;
  readonly lines: readonly Rewording[];
}

export interface Fix extends Proposal {
  readonly racy: boolean;
}

export interface Advice {
  /** What the model allows as the test stands, and should not. */
  readonly unwanted: readonly string[];
  readonly problems: readonly ('hang' | 'fault' | 'race')[];
  /** Alternatives, cheapest first. */
  readonly fixes: readonly Fix[];
  /** Weakenings that can all be made together, after the first fix if there is one. */
  readonly surplus?: Proposal;
  /** Why the advice may lack something. */
  readonly incomplete?: SearchLimit;
}

export interface RepairGoals {
  /** Outcomes to rule out besides those that fail the test. */
  readonly outcomes: readonly string[];
  readonly failRacy: boolean;
  readonly deadline: number;
}

const GRACE_MS = 1000;

const scriptSites = new WeakMap<Workspace, ScriptSites>();

export class Repair {
  private readonly advisor: Advisor;
  private readonly test: ModelledTest;

  constructor(
    private readonly workspace: Workspace,
    private readonly oracle: Oracle,
    private readonly model: ModelName,
    private readonly goals: RepairGoals,
  ) {
    this.test = oracle.test;
    this.advisor = new Advisor(model, goals.deadline);
  }

  private readonly isUnwanted = (id: string): boolean =>
    this.goals.outcomes.includes(id) ||
    isAssertionId(id) ||
    (this.test.grade !== undefined && isFailing(this.test.grade(id)));

  private problemsIn({ hang, faults, races }: Answer): Advice['problems'] {
    const { forbidsRaces } = this.test;
    const present = {
      hang,
      fault: faults.length > 0,
      race: races.size > 0 && (forbidsRaces || this.goals.failRacy),
    };
    return (['hang', 'fault', 'race'] as const).filter((problem) => present[problem]);
  }

  private readonly isBad = (answer: Answer): boolean =>
    this.problemsIn(answer).length > 0 || [...answer.outcomes.keys()].some(this.isUnwanted);

  private async sites(isBroken: boolean): Promise<Site[]> {
    const { workspace, test, model } = this;
    if (isLitmusFile(test.file)) return litmusSites(test.program, workspace.sources.of(test.file), model);
    const finder = scriptSites.get(workspace) ?? new ScriptSites(workspace, model);
    scriptSites.set(workspace, finder);
    return [
      ...(await finder.orders(test)),
      ...(isBroken ? [...(await finder.fences(test)), ...finder.updates(test)] : []),
    ];
  }

  private describe(change: Change): DescribedChange {
    const { slots, place } = change.site;
    const statements = new Set<unknown>(slots.map(({ statement }) => statement));
    const actorsOf = ({ program }: ModelledTest) =>
      program.actors.flatMap(({ body }, actor) =>
        statementsIn(body).some((each) => statements.has(each)) ? actor : [],
      );
    const others = this.workspace.tests
      .filter(isModelled)
      .filter((test) => test !== this.test && actorsOf(test).length > 0);
    const line = place?.line ? this.workspace.sources.of(place.file).line(place.line) : '';
    const source = this.test.program.assembly ? line.slice((place?.column ?? 1) - 1).split(/[|;]/)[0] : line;
    return {
      ...change,
      actors: actorsOf(this.test),
      otherTests: others.map(({ name }) => name),
      source: source.trim(),
    };
  }

  /** Undefined if the changes, once written and loaded, do not do what they did in the program. */
  private async propose(choices: Choices, shown: readonly Change[], holds: (test: ModelledTest) => boolean) {
    const { workspace, test } = this;
    const inSourceOrder = ({ site: a }: Change, { site: b }: Change) =>
      (a.place?.line ?? 0) - (b.place?.line ?? 0) || (a.place?.column ?? 0) - (b.place?.column ?? 0);
    const changes = shown.toSorted(inSourceOrder).map((change) => this.describe(change));
    const all = changesIn(choices);
    if (!all.every(({ site }) => site.spell)) return { changes, lines: [] };
    const editsOf = (some: readonly Change[]) => some.flatMap(({ site, to }) => site.spell!(to, choices));
    // A fence's brackets close after those of the access that it goes before.
    const edits = editsOf(
      all.toSorted((a, b) => Number(a.site.kind === 'new fence') - Number(b.site.kind === 'new fence')),
    );
    const written = await workspace.after(edits);
    if (!written || !holds(written.tests[workspace.tests.indexOf(test)] as ModelledTest)) return undefined;

    const placeOf = ({ file, start }: (typeof edits)[number]) => workspace.sources.of(file).placeAt(start);
    const lines = unique(editsOf(changes).map((edit) => JSON.stringify({ ...placeOf(edit), column: 1 }))).map((key) => {
      const place = JSON.parse(key) as Required<Place>;
      const own = edits.filter((edit) => edit.file === place.file && placeOf(edit).line === place.line);
      const [before, after] = [workspace.sources.of(place.file), workspace.sources.with(own).of(place.file)];
      const grown = after.placeAt(after.text.length).line - before.placeAt(before.text.length).line;
      const count = Math.max(0, 1 + grown);
      return {
        place,
        before: before.line(place.line),
        after: Array.from({ length: count }, (_, at) => after.line(place.line + at)),
      };
    });
    return { changes, written, lines: lines.sort((a, b) => a.place.line - b.place.line) };
  }

  private get isPortableByItself(): boolean {
    return Boolean(models[this.model].rules.races || this.test.program.assembly);
  }

  private async fixOf(choices: Choices): Promise<Fix | undefined> {
    const { advisor, test, goals } = this;
    // Checking what was found may take the command a little past its time, and is never left out.
    const checker = new Advisor(this.model, Math.max(goals.deadline, performance.now()) + GRACE_MS);
    const proposal = await this.propose(choices, changesIn(choices), (loaded) =>
      checker.passes(loaded, new Map(), this.isBad),
    );
    advisor.incomplete ??= checker.incomplete;
    const question = { program: applyChoices(test.program, choices), idOf: test.idOf };
    const stopsAt = ({ races }: Answer) => races.size > 0;
    return (
      proposal && {
        ...proposal,
        racy:
          Boolean(models[this.model].rules.races) &&
          stopsAt(search(question, models[this.model], { stopsAt, deadline: goals.deadline })),
        portable: this.isPortableByItself || checker.passes(test, choices, this.isBad, 'cpp20'),
      }
    );
  }

  private async surplusAfter(base: Choices, sites: readonly Site[]): Promise<Proposal | undefined> {
    const { advisor, test, workspace, goals } = this;
    // A constant may also serve a stress() test, which no model can check.
    const canCheck = ({ isShared }: Site) => !isShared || workspace.tests.every(isModelled);
    const others = workspace.tests.filter(isModelled).filter((other) => other !== test);
    const surplus = advisor.surplus([test, ...others], sites.filter(canCheck), base, goals.outcomes);
    if (surplus.length === 0) return undefined;
    const choices = new Map([...base, ...surplus.map(({ site, to }) => [site, to] as const)]);
    const checker = new Advisor(this.model, Math.max(goals.deadline, performance.now()) + GRACE_MS);
    const proposal = await this.propose(choices, surplus, (loaded) => checker.passes(loaded, new Map(), this.isBad));
    const portable = this.isPortableByItself || checker.noWorseThan(test, base, goals.outcomes, 'cpp20')(choices);
    return proposal && { ...proposal, portable };
  }

  async advise(): Promise<Advice> {
    const answer = this.oracle.ask(this.model);
    const state = { unwanted: [...answer.outcomes.keys()].filter(this.isUnwanted), problems: this.problemsIn(answer) };
    const isBroken = this.isBad(answer);
    if (!isBroken && answer.incomplete) return { ...state, fixes: [], incomplete: answer.incomplete };
    await loadParser();
    const sites = await this.sites(isBroken);
    const found: { choices: Choices; fix: Fix }[] = [];
    for (const choices of isBroken ? this.advisor.fixes(this.test, sites, this.isBad) : []) {
      const fix = found.length === 0 || performance.now() < this.goals.deadline ? await this.fixOf(choices) : undefined;
      if (fix) found.push({ choices, fix });
    }
    const surplus =
      isBroken && found.length === 0 ? undefined : await this.surplusAfter(found[0]?.choices ?? new Map(), sites);
    return { ...state, fixes: found.map(({ fix }) => fix), surplus, incomplete: this.advisor.incomplete };
  }
}
