// How each change is written in JavaScript.
import type { Level } from '../levels';
import { inserting, replacing, type Edit, type SourceText } from './edits';
import { enclosing, isCall, isDiscarded, isPlainAccess, nodesIn, type Syntax } from './syntax';

type Spell = (level: Level) => Edit[];

/** The name by which a function reaches `t`, and what must be added for that. */
export interface ToolsParameter {
  readonly name: string;
  readonly edits: readonly Edit[];
}

const mayAccess = (node: Syntax) => isCall(node) || isPlainAccess(node);

export class Speller {
  private readonly file: string;
  private readonly quote: string;

  constructor(private readonly source: SourceText) {
    this.file = source.file;
    this.quote = source.text.split('"').length > source.text.split("'").length ? '"' : "'";
  }

  private textOf({ start, end }: Syntax): string {
    return this.source.text.slice(start, end);
  }

  private quoted(level: Level): string {
    return `${this.quote}${level}${this.quote}`;
  }

  literal({ start, end }: Syntax): Spell {
    return (level) => [replacing(this.file, { start: start + 1, end: end - 1 }, level)];
  }

  /** Puts a literal in place of a call's argument, or adds it where it was left out. */
  argument(call: Syntax, position: number): Spell {
    const [given, last] = [call.arguments![position], call.arguments!.at(-1)];
    return (level) => [
      given
        ? replacing(this.file, given, this.quoted(level))
        : inserting(
            this.file,
            this.source.text.slice(0, call.end - 1).replace(/,?\s*$/, '').length,
            `${last ? ', ' : ''}${this.quoted(level)}`,
          ),
    ];
  }

  /** Turns a call of `load` into a read-modify-write that changes nothing. */
  update(call: Syntax, zero: string): Spell {
    const span = { start: call.callee!.property!.start, end: call.end };
    return (level) => [replacing(this.file, span, `fetchOr(${zero}, ${this.quoted(level)})`)];
  }

  /** The edit that takes a fence's call away, with its line if it has one to itself. */
  removal(call: Syntax): Edit {
    const statement = call.parent!;
    if (statement.type !== 'ExpressionStatement') return replacing(this.file, call, 'undefined');
    if (statement.parent!.type !== 'BlockStatement') return replacing(this.file, statement, '{}');
    const { line, column } = this.source.placeAt(statement.start);
    const start = statement.start - column + 1;
    const whole = this.source.line(line);
    if (whole.trim() !== this.textOf(statement)) return replacing(this.file, statement, '');
    return replacing(this.file, { start, end: start + whole.length + this.source.newline.length }, '');
  }

  /** Makes `.value` atomic. `order` gives what each of its accesses is to be, since `++` has two. */
  atomic(member: Syntax): ((order: (kind: 'load' | 'store') => Level) => Edit[]) | undefined {
    const { file, source } = this;
    const parent = member.parent!;
    const read = (level: Level) => (level === 'plain' ? 'value' : `load(${this.quoted(level)})`);
    const isTarget =
      parent.type === 'UpdateExpression' || (parent.type === 'AssignmentExpression' && parent.left === member);
    if (!isTarget) return (order) => [replacing(file, member.property!, read(order('load')))];

    const operator = parent.type === 'UpdateExpression' ? parent.operator![0] : parent.operator!.slice(0, -1);
    const isRepeatable = !nodesIn(member.object!).some(
      (node) => mayAccess(node) || /^(Update|Assignment)Exp/.test(node.type),
    );
    if (!isDiscarded(parent) || ['&&', '||', '??'].includes(operator) || (operator && !isRepeatable)) return undefined;
    const cell = source.text.slice(member.start, member.property!.start);
    return (order) => {
      const [open, close] =
        order('store') === 'plain' ? ['value = ', ''] : ['store(', `, ${this.quoted(order('store'))})`];
      const former = operator && `${cell}${read(order('load'))} ${operator} `;
      if (!parent.right) return [replacing(file, parent, `${cell}${open}${former}1${close}`)];
      const operand = member.end + /^[^=]*=\s*/.exec(source.text.slice(member.end))![0].length;
      const [left, right] = operator && !/^(Literal|Identifier)$/.test(parent.right.type) ? '()' : ['', ''];
      return [
        replacing(file, { start: member.property!.start, end: operand }, `${open}${former}${left}`),
        inserting(file, parent.end, `${right}${close}`),
      ];
    };
  }

  /** Puts a fence just before an access, with no other access between. */
  fence(access: Syntax, tools: ToolsParameter): Spell | undefined {
    const { file, source } = this;
    const parent = access.parent!;
    const whole =
      isPlainAccess(access) &&
      (parent.left === access || parent.type === 'UpdateExpression') &&
      /^(Update|Assignment)/.test(parent.type)
        ? parent
        : access;
    if (nodesIn(whole).some((node) => node !== access && mayAccess(node))) return undefined;
    const call = (level: Level) => `${tools.name}.fence(${this.quoted(level)})`;

    const statement = enclosing(whole, ({ type }) =>
      /Statement$|Declaration$|Function|^(Logical|Conditional)Expression$/.test(type),
    )!;
    const comesFirst =
      /^(Expression|Return|If)Statement$|^VariableDeclaration$/.test(statement.type) &&
      statement.parent!.type === 'BlockStatement' &&
      !nodesIn(statement).some((node) => mayAccess(node) && node.end <= whole.start);
    if (!comesFirst)
      return (level) => [
        ...tools.edits,
        inserting(file, whole.start, `(${call(level)}, `),
        inserting(file, whole.end, ')'),
      ];
    const { line, column } = source.placeAt(statement.start);
    const indent = source.line(line).slice(0, column - 1);
    const gap = indent.trim() ? ' ' : source.newline + indent;
    return (level) => [...tools.edits, inserting(file, statement.start, `${call(level)};${gap}`)];
  }

  /** The ways in which a function might reach `t`: by a parameter that it has, or, as an actor, by one that it lacks. */
  toolsOf(owner: Syntax): ToolsParameter[] {
    const params = owner.params!;
    const names = params.flatMap(({ name }) => name ?? []);
    const own = names.toSorted((a, b) => Number(b === 't') - Number(a === 't')).map((name) => ({ name, edits: [] }));
    if (params.length === 0 || params.length > 2) return own;
    const taken = new Set(nodesIn(owner).map(({ name }) => name));
    const fresh = (name: string): string => (taken.has(name) ? fresh(`${name}_`) : name);
    const [name, last] = [fresh('t'), params.at(-1)!];
    const added = `${params.length === 1 ? `, ${fresh('_r')}` : ''}, ${name}`;
    const isBare = !this.source.text.slice(owner.start, params[0].start).includes('(');
    const edits = isBare
      ? [replacing(this.file, last, `(${this.textOf(last)}${added})`)]
      : [inserting(this.file, last.end, added)];
    return names.includes('t') ? [...own, { name, edits }] : [{ name, edits }, ...own];
  }
}
