// What a searching thread is asked to do, and how it does it.
import type { ModelName } from '../../../define/models';
import { models } from '../../../models';
import type { Program } from '../../../program/program';
import type { Allowance, Report, Task, TaskRunner } from '../../../search/graph/task';
import { runnerFor } from '../search';

/** A search's trees are worth keeping between its tasks, but they are large. */
const MOST_RUNNERS = 2;

export interface Assignment {
  readonly search: number;
  readonly program: Program;
  readonly model: ModelName;
  readonly task: Task;
  readonly allowance: Allowance;
}

export interface Completion {
  readonly report: Report;
  readonly milliseconds: number;
}

export class AssignmentRunner {
  private readonly runners = new Map<number, TaskRunner>();

  complete({ search, program, model, task, allowance }: Assignment): Completion {
    const start = performance.now();
    const runner = this.runners.get(search) ?? runnerFor(program, models[model]);
    this.runners.delete(search);
    this.runners.set(search, runner);
    if (this.runners.size > MOST_RUNNERS) this.runners.delete(this.runners.keys().next().value!);
    return { report: runner.run(task, allowance), milliseconds: performance.now() - start };
  }
}
