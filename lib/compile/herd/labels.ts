// A thread's labels and branches, and the blocks that stand for them in a program.
import { remember } from '../../collections';
import type { Place } from '../../errors';
import type { RoutineBuilder } from '../../program/builder';
import { apply, constant } from '../../program/expressions';
import type { Block, Expression, Local, Statement } from '../../program/program';
import { limits, type Scanner } from './scanner';

interface Label {
  readonly id: number;
  readonly name: string;
  readonly firstUse: Place;
  /** The number of the instruction that it stands before. */
  position?: number;
}

export class Labels {
  private readonly labels = new Map<string, Label>();
  /** A backward branch restarts the thread's one loop, which then skips to the label named here. */
  private readonly resumeAt: Local;
  private readonly restart: number;
  private loops = false;

  constructor(
    private readonly scanner: Scanner,
    private readonly code: RoutineBuilder,
  ) {
    [this.resumeAt, this.restart] = [code.local('number'), code.label()];
  }

  private label(name: string, position?: number): Label {
    const firstUse = this.code.at!;
    if (this.labels.size > limits.nesting)
      this.scanner.fail('The thread has too many labels.', `The limit is ${limits.nesting}.`, firstUse);
    return remember(this.labels, name, () => ({ id: this.code.label(), name, firstUse, position }));
  }

  place(name: string, position: number): void {
    const label = this.label(name);
    if (label.position !== undefined)
      this.scanner.fail(`The label \`${name}\` is defined twice.`, 'Rename one.', this.code.at);
    label.position = position;
  }

  /** Branches from an instruction to a label, or to an instruction's number. Returns what the assembler calls it. */
  branch(from: number, to: string | number, condition: Expression): string {
    const { id, position = Infinity } = typeof to === 'string' ? this.label(to) : this.label(`instruction ${to}`, to);
    const isBackward = position <= from;
    this.loops ||= isBackward;
    const again: Statement[] = [
      { kind: 'assign', target: this.resumeAt, value: constant(id) },
      { kind: 'continue', label: this.restart },
    ];
    this.code.when(condition, isBackward ? again : [{ kind: 'break', label: id }]);
    return `${id}${isBackward ? 'b' : 'f'}`;
  }

  idsAt(position: number): number[] {
    return [...this.labels.values()].flatMap((label) => (label.position === position ? label.id : []));
  }

  /** Joins the instructions' statements. What comes before a label is a block, so a branch forward breaks out of it. */
  join(instructions: readonly Block[], thread: number): Block {
    const { labels, resumeAt, restart } = this;
    for (const { name, firstUse, position = -1 } of labels.values()) {
      if (position < 0 || position > instructions.length)
        this.scanner.fail(`There is no label \`${name}\` in P${thread}.`, 'Define it.', firstUse);
    }
    const skipTo = ({ id }: Label): Statement => ({
      kind: 'if',
      condition: apply('===', resumeAt, constant(id)),
      then: [{ kind: 'break', label: id }],
      else: [],
    });
    let body = this.loops ? [...labels.values()].map(skipTo) : [];
    [...instructions, []].forEach((statements, position) => {
      for (const label of this.idsAt(position)) body = [{ kind: 'block', label, body }];
      body.push(...statements);
    });
    if (!this.loops) return body;
    return [
      { kind: 'assign', target: resumeAt, value: constant(-1) },
      { kind: 'loop', label: restart, body: [...body, { kind: 'break', label: restart }] },
    ];
  }
}
