// What the models say of one test. Each model is searched once, when first asked.
import { naturalOrder, remember } from '../../collections';
import type { LoadedTest } from '../../compile/test';
import type { ModelName } from '../../define/models';
import { isAssertionId, isFailing, type Grade } from '../../define/outcomes';
import { models, plainestFor } from '../../models';
import type { Hang } from '../../search/graph/findings';
import { search, type Answer, type SearchOptions } from './search';

export type ModelledTest = LoadedTest & Required<Pick<LoadedTest, 'program'>>;

export const isModelled = (test: LoadedTest): test is ModelledTest => test.program !== undefined;

const sorted = new WeakMap<Answer, string[]>();

export const outcomesOf = (answer: Answer): string[] =>
  remember(sorted, answer, () => [...answer.outcomes.keys()].sort(naturalOrder)).slice();

export class Oracle {
  readonly answers = new Map<ModelName, Answer>();

  constructor(readonly test: ModelledTest) {}

  ask(model: ModelName, options?: SearchOptions): Answer {
    return remember(this.answers, model, () => {
      const plainest = plainestFor(this.test.program, model);
      return plainest === model ? search(this.test, models[model], options) : this.ask(plainest, options);
    });
  }

  /** Whether the model allows the outcome, or undefined where the search was cut short before finding it. */
  allows(model: ModelName, id: string): boolean | undefined {
    const { outcomes, incomplete } = this.ask(model);
    return outcomes.has(id) || (incomplete ? undefined : false);
  }

  /** The test's own grade, else the models': acceptable if sequentially consistent, interesting if merely allowed. */
  grade(id: string, model: ModelName): Grade {
    if (this.test.grade) return this.test.grade(id);
    if (isAssertionId(id)) return { expect: 'forbidden' };
    const [sequential, allowed] = [this.allows('sc', id), this.allows(model, id)];
    if (sequential) return { expect: 'acceptable' };
    if (allowed === false) return { expect: 'forbidden' };
    return { expect: allowed && sequential === false ? 'interesting' : 'ungraded' };
  }

  hang(model: ModelName): Hang | undefined {
    return this.ask(model).hang;
  }

  /** The outcomes that the model allows and the test does not. */
  violations(model: ModelName): string[] {
    return outcomesOf(this.ask(model)).filter((id) => isFailing(this.grade(id, model)));
  }
}
