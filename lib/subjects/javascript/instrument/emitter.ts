// What rewriting a module needs throughout: what is known of its syntax, temporary variables, and ways to copy source.
import type { AnyNode, Function as FunctionNode, MemberExpression, Program } from 'acorn';
import { remember } from '../../../collections';
import { childrenOf } from '../../../modules/syntax';
import { HOOKS } from '../runtime/names';
import type { Code } from './code';
import { counterOf } from './counters';
import { Variables, type Variable } from './variables';

export type Of<Type extends AnyNode['type']> = Extract<AnyNode, { type: Type }>;
export type LoopNode = Of<'WhileStatement' | 'DoWhileStatement' | 'ForStatement'>;

export interface Rewriting {
  /** Put around the whole, after which its lines still start where they did. */
  readonly opening?: string;
  readonly closing?: string;
  /** Gives the number by which the hooks know a counter. */
  counterAt(offset: number, direction: 1 | -1): number;
}

/** The function, or the program, whose body is being rewritten. */
interface Frame {
  readonly owner: AnyNode;
  /** Its temporary variables. */
  readonly temporaries: string[];
}

/** A space comes first, since the text before may end in a keyword. */
export const hook = (name: string, ...args: Code[]): Code => [
  ` ${HOOKS}.${name}(`,
  args.map((arg, at) => [at > 0 ? ',' : '', arg]),
  ')',
];
export const group = (...code: Code[]): Code => ['(', code, ')'];
export const namesOf = (variables: readonly Variable[]) => variables.map(({ name }) => name);
export const isAnonymous = (node: AnyNode) =>
  /^(Function|ArrowFunction|Class)Expression$/.test(node.type) && !(node as FunctionNode).id;

export class Emitter {
  readonly variables: Variables;
  readonly parents = new Map<AnyNode, AnyNode>();
  /** The nodes that hold a call, and those that hold a `yield`, outside any inner function. */
  readonly calling = new Set<AnyNode>();
  readonly yielding = new Set<AnyNode>();
  readonly counters = new Map<AnyNode, { variable: Variable; number: string }[]>();
  /** The hooks of counters, which go round an expression once it has been rewritten. */
  readonly wrappers = new Map<AnyNode, ((code: Code) => Code)[]>();
  /** For a block, the variable that stands for each run of it. Inner functions assign some of its variables. */
  readonly scopeNames = new Map<AnyNode, string>();
  /** In an optional chain, what stands for the parts that have been evaluated. */
  readonly evaluated = new Map<AnyNode, { value: string; receiver?: string }>();
  readonly top: Frame;
  frame: Frame;
  names = 0;

  constructor(
    readonly source: string,
    readonly program: Program,
    readonly arrows: readonly number[],
    readonly rewriting: Rewriting,
    private readonly rewrite: (out: Emitter, node: AnyNode) => Code,
  ) {
    this.variables = new Variables(program);
    this.frame = this.top = { owner: program, temporaries: [] };
    this.survey(program);
    this.findCounters();
  }

  private survey(node: AnyNode): void {
    if (/^(Call|New|Await|TaggedTemplate)Expression$/.test(node.type)) this.calling.add(node);
    if (node.type === 'YieldExpression') this.yielding.add(node);
    for (const child of childrenOf(node)) {
      this.parents.set(child, node);
      const isInner = /Function|StaticBlock/.test(child.type);
      this.survey(child);
      for (const set of isInner ? [] : [this.calling, this.yielding]) if (set.has(child)) set.add(node);
    }
  }

  private findCounters(): void {
    for (const variable of this.variables.all) {
      const counter = counterOf(variable, this.variables, this.parents);
      if (!counter) continue;
      const [{ name }, number] = [
        variable,
        String(this.rewriting.counterAt(counter.steps[0].start, counter.direction)),
      ];
      const wrap = (node: AnyNode, wrapper: (code: Code) => Code) =>
        remember(this.wrappers, node, () => []).push(wrapper);
      // A step may be in an inner function, whose write has been announced by then.
      for (const step of counter.steps)
        wrap(step, (code) => hook('same', group(code), `${name}=${HOOKS}.stepped(${number},${name})`));
      for (const { kind, node } of counter.uses)
        wrap(node, (code) => hook(kind, number, group(code), ...(kind === 'cap' ? [name] : [])));
      if (counter.loop) remember(this.counters, counter.loop, () => []).push({ variable, number });
    }
  }

  newName(): string {
    return `${HOOKS}${++this.names}`;
  }

  /** Parameters and class fields cannot see a body's variables, so they use the module's. */
  temporary(): string {
    const name = this.newName();
    this.frame.temporaries.push(name);
    return name;
  }

  within<T>(frame: Frame, work: () => T): T {
    const outer = this.frame;
    this.frame = frame;
    const result = work();
    this.frame = outer;
    return result;
  }

  /** The line breaks of some source that is left out. */
  breaks(from: number, to: number): Code {
    return [this.source.slice(from, to).replace(/[^\n\u2028\u2029]/g, ''), { from: to, to }];
  }

  /** A range of the source, with the given nodes in it rewritten. */
  splice(from: number, to: number, nodes: readonly AnyNode[], emit = (node: AnyNode) => this.emit(node)): Code {
    const code: Code[] = [];
    for (const node of nodes.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
      // The key and the value of a shorthand property are the same text.
      if (node.start < from) continue;
      code.push({ from, to: node.start }, emit(node));
      from = node.end;
    }
    return [code, { from, to }];
  }

  copy(node: AnyNode, emit?: (child: AnyNode) => Code): Code {
    return this.splice(node.start, node.end, childrenOf(node), emit);
  }

  /** A node with one child rewritten in a special way. */
  copyWith(node: AnyNode, special: AnyNode | null | undefined, emit: (child: AnyNode) => Code): Code {
    return this.copy(node, (child) => (child === special ? emit(child) : this.emit(child)));
  }

  emit(node: AnyNode): Code {
    const known = this.evaluated.get(node);
    if (known) return known.value;
    return (this.wrappers.get(node) ?? []).reduce((code, wrap) => wrap(code), this.rewrite(this, node));
  }

  /** Once `code` has run, all that is left of it is its value, its assignments and its private writes. */
  summarised(node: AnyNode, code: Code): Code {
    if (this.yielding.has(node)) return hook('same', group(code));
    return hook('end', hook('begin'), group(code), ...namesOf(this.variables.assignedIn(node, this.frame.owner)));
  }

  /** For an expression of which only the truth, or nothing at all, is used. */
  reduced(node: AnyNode, operator: '!!' | 'void'): Code {
    return this.calling.has(node) ? this.summarised(node, [operator, group(this.emit(node))]) : this.emit(node);
  }

  /** The statements of a body, after its directives and what `opening` then gives. */
  statements(node: Of<'BlockStatement' | 'Program' | 'StaticBlock'>, start: number, opening: () => string): Code {
    const directives = node.body.filter((statement) => 'directive' in statement);
    const from = directives.at(-1)?.end ?? start;
    const rest = this.splice(from, node.end, node.body.slice(directives.length));
    const scope = this.scopeNames.get(node);
    const added = opening() + (scope ? `const ${scope}=${HOOKS}.scope();` : '');
    return [{ from: node.type === 'Program' ? 0 : node.start, to: from }, added && `;${added}`, rest];
  }

  declarations({ temporaries }: Frame): string {
    return temporaries.length > 0 ? `var ${temporaries.join()};` : '';
  }

  /** The property of a member expression, after its object has been written out. */
  property(node: MemberExpression, key = (code: Code): Code => code): Code {
    const { object, property, computed, end } = node;
    const before = this.breaks(object.end, property.start);
    return computed
      ? ['[', before, key(group(this.emit(property))), this.breaks(property.end, end), ']']
      : [before, '.', { from: property.start, to: end }];
  }

  object({ object, start }: MemberExpression): Code {
    return [this.breaks(start, object.start), this.emit(object)];
  }

  rewriteProgram(): Code {
    const { opening = '', closing = '' } = this.rewriting;
    return [opening, this.statements(this.program, 0, () => this.declarations(this.top)), `\n${closing}`];
  }
}
