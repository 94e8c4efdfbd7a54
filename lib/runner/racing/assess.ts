// Holds a test's counts to its outcomes and to the models.
import { naturalOrder, unique } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import { armModels, usualModels, type ModelName } from '../../define/models';
import { isAssertionId, isFailing, type Grade } from '../../define/outcomes';
import { explain } from '../../explain/explain';
import { modelsFor } from '../../models';
import type { Counts } from '../../race/race';
import type { Diagram } from '../../results/diagram';
import { hangsAndFaults, type ModelEvidence } from '../../results/grade-models';
import type { Outcome, Prediction, Run, TestResult } from '../../results/schema';
import type { ErrorCause } from '../../results/verdict';
import { describeLimit, describeProblem } from '../../results/wording';
import { isModelled, Oracle, outcomesOf } from '../../subjects/litmus/oracle';
import { failedCheckOf } from '../../subjects/litmus/problems';
import { limitsOf, modelResultsOf } from '../../subjects/litmus/results';

const MOST_DIAGRAMS = 2;
const MOST_DIAGRAM_EVENTS = 40;

export class Assessor {
  private readonly oracle?: Oracle;

  /** `arm` are the models whose predictions are wanted. */
  constructor(
    private readonly test: LoadedTest,
    private readonly arm: readonly ModelName[] = armModels,
  ) {
    this.oracle = isModelled(test) ? new Oracle(test) : undefined;
  }

  /** Searches the models in turn. Each may take half of the time that is left, and the last all of it. */
  consult(names: readonly ModelName[], deadline: number): void {
    names.forEach((name, at) =>
      this.oracle?.ask(name, { deadline: at === names.length - 1 ? deadline : (performance.now() + deadline) / 2 }),
    );
  }

  /** Those that decide the verdict come first. */
  modelsToConsult(governing: readonly ModelName[]): ModelName[] {
    const applicable = this.oracle ? modelsFor(this.oracle.test.program) : [];
    return unique<ModelName>([...governing, ...this.arm, ...usualModels]).filter((name) => applicable.includes(name));
  }

  /** Assembly is not checked as it runs, so a fault in it must be caught beforehand. */
  faultInAssembly(deadline: number): ErrorCause | undefined {
    const { program } = this.test;
    const [fault] = program?.assembly ? this.oracle!.ask(modelsFor(program).at(-1)!, { deadline }).faults : [];
    return fault && { kind: 'faulty-assembly', fault: failedCheckOf(program!, fault) };
  }

  /** Whether an outcome is worth hunting. */
  isWeak(id: string): boolean {
    return (
      isAssertionId(id) ||
      this.oracle?.allows('sc', id) === false ||
      (this.test.grade?.(id).expect ?? 'acceptable') !== 'acceptable'
    );
  }

  grade(model: ModelName, { outcomes: counts, assertions }: Pick<Counts, 'outcomes' | 'assertions'>): Outcome[] {
    const { oracle, test } = this;
    // C++ promises nothing of a program with a data race.
    const unbounded = model === 'cpp20' && Boolean(oracle?.ask(model).races.size);
    return [...counts.keys()].sort(naturalOrder).map((id) => {
      const failed = assertions.get(id);
      if (failed) return { id, count: counts.get(id)!, expect: 'forbidden', desc: failed.message, assertion: true };
      if (oracle && isAssertionId(id)) return { id, count: counts.get(id)!, expect: 'forbidden', assertion: true };
      const excluded = oracle?.allows(model, id) === false;
      const grade: Grade =
        test.grade?.(id) ?? (excluded && unbounded ? { expect: 'interesting' } : oracle!.grade(id, model));
      return { id, count: counts.get(id)!, ...grade, outside: excluded && !unbounded ? model : undefined };
    });
  }

  private diagrams(oracle: Oracle, ids: readonly string[], names: readonly ModelName[]): Diagram[] {
    const weak = ids
      .filter((id) => this.isWeak(id))
      .sort((a, b) => Number(isFailing(oracle.grade(b, names[0]))) - Number(isFailing(oracle.grade(a, names[0]))));
    return weak.slice(0, MOST_DIAGRAMS).flatMap((id) => {
      const name = names.find(
        (each) => (oracle.ask(each).outcomes.get(id)?.trace().events.length ?? Infinity) <= MOST_DIAGRAM_EVENTS,
      );
      return (name && explain(oracle, name, id).shown?.diagram) ?? [];
    });
  }

  get limits(): ModelEvidence['limits'] {
    return this.oracle ? limitsOf(this.oracle) : {};
  }

  /** What the models add to the runs. */
  findings(runs: readonly Run[]): Pick<TestResult, 'models' | 'predictions' | 'diagrams'> & { notes: string[] } {
    const { oracle } = this;
    if (!oracle) return { notes: [] };
    const names = modelsFor(oracle.test.program).filter((name) => oracle.answers.has(name));
    const relevant = names.filter(
      (name) => this.arm.includes(name) || runs.length === 0 || runs.some(({ model }) => model === name),
    );
    const seen = new Set(runs.flatMap(({ outcomes }) => outcomes.map(({ id }) => id)));
    const allowed = unique(relevant.flatMap((name) => outcomesOf(oracle.ask(name)))).sort(naturalOrder);
    const predictions = allowed
      .filter((id) => !seen.has(id))
      .map((id): Prediction => {
        const models = relevant.filter((name) => oracle.allows(name, id));
        return { id, ...oracle.grade(id, models[0]), models };
      });

    const cutShort = relevant.filter((name) => oracle.ask(name).incomplete);
    const results = modelResultsOf(oracle, names);
    const notes = [
      ...(cutShort.length > 0
        ? [
            `Too large to model in full, so not checked against ${cutShort.join(', ')}: ${describeLimit(oracle.ask(cutShort[0]).incomplete!)}.`,
          ]
        : []),
      ...hangsAndFaults(results, relevant).map((problem) => `Predicted: ${describeProblem(problem)}.`),
    ];
    return {
      models: results,
      predictions,
      diagrams: names.length > 0 ? this.diagrams(oracle, allowed, names) : [],
      notes,
    };
  }
}
