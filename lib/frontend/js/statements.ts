// Lowers statements and declarations, and inlines calls of helpers.
import type {
  AnyNode,
  DoWhileStatement,
  ForStatement,
  Node,
  Pattern,
  VariableDeclaration,
  WhileStatement,
} from 'acorn';
import { not } from '../../program/expressions';
import { statementsIn } from '../../program/walk';
import {
  isNothing,
  meaningOf,
  nothing,
  refuseConstruct,
  type Context,
  type Frame,
  type Meaning,
  type Variable,
} from './context';
import { ExpressionLowering } from './expressions';
import { someNode } from './functions';
import { propertyOf } from './memory';

const MOST_DEPTH = 64;
const MOST_CALLS = 2000;

function namesIn(pattern: AnyNode | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) => (property.type === 'Property' ? namesIn(property.value) : []));
    default:
      return [];
  }
}

const declaredBy = (node: VariableDeclaration) => node.declarations.flatMap(({ id }) => namesIn(id));

export class StatementLowering {
  private readonly expressions: ExpressionLowering;

  constructor(private readonly context: Context) {
    this.expressions = new ExpressionLowering(context, (...call) => this.inline(...call));
  }

  /** Lowers a call of `body` in place. `call` is absent for an actor, whose returned value nobody reads. */
  inline(body: unknown, args: readonly Meaning[], receiver?: Meaning, call?: Node): Meaning {
    const { context } = this;
    if (call && (context.frames.length >= MOST_DEPTH || ++context.calls > MOST_CALLS)) {
      context.refuse(
        call,
        'Helpers are inlined, and this recursion does not end before the test runs.',
        'Write it as a loop.',
      );
    }
    if (call && /\[native code\]/.test(String(body)))
      context.refuse(call, 'This built-in or bound function cannot be used inside a litmus() actor.');
    const source = context.test.functions.find(body);
    const { node } = source;
    const settled = args.map((arg) => context.settle(arg));
    const scope = new Map<string, Variable>();
    const returned: Variable = { name: "the helper's result", declared: true, mutable: Boolean(call) };
    const frame: Frame = {
      source,
      scopes: [scope],
      targets: [],
      exit: context.code.label(),
      returned,
      receiver: node.type === 'ArrowFunctionExpression' ? undefined : receiver,
    };
    context.frames.push(frame);
    if (node.async || node.generator)
      context.refuse(node, 'An async function or a generator cannot be used inside a litmus() actor.');

    for (const name of node.params.flatMap(namesIn))
      scope.set(name, { name, declared: false, mutable: source.assigned.has(name) });
    someNode(node.body, (inner) => {
      if (inner.type !== 'VariableDeclaration' || inner.kind !== 'var') return false;
      for (const name of declaredBy(inner)) scope.set(name, { name, declared: true, mutable: true });
      return false;
    });
    node.params.forEach((pattern, at) => this.bind(pattern, settled[at] ?? nothing));

    let result = nothing;
    this.labelled(frame.exit, () => {
      const statements = node.body.type === 'BlockStatement' ? node.body.body : [];
      const last = statements.at(-1);
      const tail =
        node.body.type !== 'BlockStatement' ? node.body : last?.type === 'ReturnStatement' ? last.argument : undefined;
      // The last `return` needs no jump and, where it is the only one, no variable: so it may return a cell.
      this.scoped(statements, () => {
        this.sequence(last?.type === 'ReturnStatement' ? statements.slice(0, -1) : statements);
        if (!tail || this.hasJumped()) return;
        if (call && !returned.meaning && !this.jumpsTo(frame.exit)) result = this.expressions.lower(tail);
        else this.giveBack(tail);
      });
    });
    context.frames.pop();
    return returned.meaning ?? result;
  }

  private giveBack(node: AnyNode): void {
    const { context } = this;
    const { returned } = context.frame;
    const meaning = this.expressions.lower(node, returned.mutable ? 'value' : 'effect');
    if (returned.mutable && !isNothing(meaning)) context.assign(node, returned, context.valueOf(node, meaning));
  }

  private bind(pattern: Pattern, meaning: Meaning): void {
    const { context } = this;
    const part = (node: Node, key: Meaning) => propertyOf(context, node, meaning, key);
    switch (pattern.type) {
      case 'Identifier': {
        const variable = context.lookUp(pattern.name)!;
        variable.declared = true;
        if (!variable.mutable) variable.meaning = context.settle(meaning);
        else if (!isNothing(meaning) || variable.meaning)
          context.assign(pattern, variable, context.valueOf(pattern, meaning));
        if (variable.meaning?.is === 'value')
          variable.meaning = { ...variable.meaning, value: context.code.named(variable.meaning.value, pattern.name) };
        return;
      }
      case 'AssignmentPattern':
        return this.bind(pattern.left, isNothing(meaning) ? this.expressions.lower(pattern.right) : meaning);
      case 'ArrayPattern':
        return pattern.elements.forEach((element, at) => element && this.bind(element, part(element, meaningOf(at))));
      case 'ObjectPattern':
        for (const property of pattern.properties) {
          if (property.type !== 'Property') return refuseConstruct(context, property);
          const key =
            !property.computed && property.key.type === 'Identifier'
              ? meaningOf(property.key.name)
              : this.expressions.lower(property.key);
          this.bind(property.value, part(property, key));
        }
        return;
      default:
        return refuseConstruct(context, pattern);
    }
  }

  /** Opens a scope in which the `let` and `const` of `statements` already hide outer names. */
  private scoped(statements: readonly AnyNode[], fill: () => void): void {
    const { scopes, source } = this.context.frame;
    const scope = new Map<string, Variable>();
    for (const node of statements) {
      if (node.type === 'FunctionDeclaration') refuseConstruct(this.context, node);
      if (node.type !== 'VariableDeclaration' || node.kind === 'var') continue;
      for (const name of declaredBy(node))
        scope.set(name, { name, declared: false, mutable: node.kind === 'let' && source.assigned.has(name) });
    }
    scopes.push(scope);
    fill();
    scopes.pop();
  }

  private hasJumped(): boolean {
    return this.context.code.statements.at(-1)?.kind === 'break';
  }

  private jumpsTo(label: number, block = this.context.code.statements): boolean {
    return statementsIn(block).some((statement) => statement.kind === 'break' && statement.label === label);
  }

  private sequence(statements: readonly AnyNode[]): void {
    for (const statement of statements) if (!this.hasJumped()) this.statement(statement);
  }

  /** Emits a block that `break label` leaves, or just its statements where nothing does. */
  private labelled(label: number, fill: () => void): void {
    const { code } = this.context;
    const body = code.nested(fill);
    if (this.jumpsTo(label, body)) code.emit({ kind: 'block', label, body });
    else for (const statement of body) code.statements.push(statement);
  }

  private loop(node: ForStatement | WhileStatement | DoWhileStatement, names: readonly string[]): void {
    const { code, frame } = this.context;
    const [exit, next] = [code.label(), code.label()];
    const test = () => {
      if (!node.test) return;
      const finished = not(this.expressions.truth(node.test));
      this.context.mark(node.test);
      if (finished.op !== 'const') code.when(finished, [{ kind: 'break', label: exit }]);
      else if (finished.value) code.emit({ kind: 'break', label: exit });
    };
    frame.targets.push({ names, exit, next });
    const body = code.nested(() => {
      if (node.type !== 'DoWhileStatement') test();
      if (!this.hasJumped()) this.labelled(next, () => this.statement(node.body));
      if (this.hasJumped()) return;
      if (node.type === 'DoWhileStatement') test();
      if (node.type === 'ForStatement' && node.update) this.expressions.lower(node.update, 'effect');
    });
    frame.targets.pop();
    code.emit({ kind: 'loop', label: exit, body });
  }

  private statement(node: AnyNode, names: readonly string[] = []): void {
    const { context, expressions } = this;
    const { code, frame } = context;
    context.mark(node);
    switch (node.type) {
      case 'EmptyStatement':
        return;
      case 'ExpressionStatement':
        return void expressions.lower(node.expression, 'effect');
      case 'BlockStatement':
        return this.scoped(node.body, () => this.sequence(node.body));
      case 'VariableDeclaration':
        for (const { id, init } of node.declarations) {
          if (init || node.kind !== 'var') this.bind(id, init ? expressions.lower(init) : nothing);
        }
        return;
      case 'IfStatement': {
        const condition = expressions.truth(node.test);
        const branches = [node.consequent, node.alternate].map((branch) => () => branch && this.statement(branch));
        if (condition.op === 'const') return void branches[condition.value ? 0 : 1]();
        context.mark(node);
        return code.when(condition, code.nested(branches[0]), code.nested(branches[1]));
      }
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.loop(node, names);
      case 'ForStatement':
        return this.scoped(node.init ? [node.init] : [], () => {
          if (node.init?.type === 'VariableDeclaration') this.statement(node.init);
          else if (node.init) expressions.lower(node.init, 'effect');
          this.loop(node, names);
        });
      case 'LabeledStatement': {
        const all = [...names, node.label.name];
        const exit = code.label();
        frame.targets.push({ names: all, exit });
        this.labelled(exit, () => this.statement(node.body, all));
        return void frame.targets.pop();
      }
      case 'BreakStatement':
      case 'ContinueStatement': {
        const target = frame.targets.findLast((each) =>
          node.label ? each.names.includes(node.label.name) : each.next !== undefined,
        )!;
        return code.emit({ kind: 'break', label: node.type === 'BreakStatement' ? target.exit : target.next! });
      }
      case 'ReturnStatement':
        if (node.argument) this.giveBack(node.argument);
        return code.emit({ kind: 'break', label: frame.exit });
      default:
        return refuseConstruct(context, node);
    }
  }
}
