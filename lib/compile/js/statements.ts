// Lowers statements and declarations, and inlines calls of helpers.
import type {
  AnyNode,
  DoWhileStatement,
  ForOfStatement,
  ForStatement,
  Function as FunctionNode,
  Node,
  Pattern,
  SwitchStatement,
  TryStatement,
  VariableDeclaration,
  WhileStatement,
} from 'acorn';
import { namesIn, someNode } from '../../modules/syntax';
import { constant, not } from '../../program/expressions';
import { statementsIn } from '../../program/walk';
import { failUnless, messageIn } from './assertions';
import { readBlank } from './blanks';
import { refuseConstruct, type Context } from './context';
import { ExpressionLowering } from './expressions';
import { lowerFinally } from './finally';
import { iterate } from './lists';
import { isNothing, nothing, type CallFrame, type Closure, type Meaning, type Variable } from './meanings';
import { lowerThrown } from './messages';
import { lowerBinary } from './operators';
import { destructure } from './patterns';
import { newArray } from './records';

const MOST_DEPTH = 64;
const MOST_CALLS = 2000;

const declaredBy = (node: VariableDeclaration) => node.declarations.flatMap(({ id }) => namesIn(id));

export class StatementLowering {
  private readonly expressions: ExpressionLowering;

  constructor(private readonly context: Context) {
    this.expressions = new ExpressionLowering(context);
    context.inline = (...call) => this.inline(...call);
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
    const closure = typeof body === 'object' ? (body as Closure) : undefined;
    const source = closure?.outer.source ?? context.test.functions.find(body);
    const node = (closure ?? source).node as FunctionNode;
    if (!('params' in node)) context.refuse(call!, 'A class is called without `new`.', 'Add it.');
    const key = `${context.frames.at(-1)?.key ?? ''} ${call?.start}:${node.end}`;
    const settled = args.map((arg) => context.settle(arg));
    const scope = new Map<string, Variable>();
    const returned: Variable = { name: "the helper's result", key, declared: true, mutable: Boolean(call) };
    const frame: CallFrame = {
      key,
      source,
      scopes: [...(closure?.outer.scopes ?? []), scope],
      targets: [],
      exit: context.code.label(),
      returned,
      receiver: node.type === 'ArrowFunctionExpression' ? closure?.outer.receiver : receiver,
    };
    context.frames.push(frame);
    if (node.async || node.generator)
      context.refuse(node, 'An async function or a generator cannot be used inside a litmus() actor.');

    for (const name of node.params.flatMap(namesIn))
      scope.set(name, { name, key: `${key} ${name}`, declared: false, mutable: source.assigned.has(name) });
    someNode(node.body, (inner) => {
      if (inner.type !== 'VariableDeclaration' || inner.kind !== 'var') return false;
      for (const name of declaredBy(inner))
        scope.set(name, { name, key: `${key} ${name}`, declared: true, mutable: true, isBlank: true });
      return false;
    });
    for (const variable of [returned, ...scope.values()]) {
      if (variable.declared) context.prepare(node, variable);
      if (variable.isBlank && variable.isChoice) context.assign(node, variable, nothing);
    }
    node.params.forEach((pattern, at) =>
      pattern.type === 'RestElement'
        ? this.bind(pattern.argument, newArray(context, pattern, settled.slice(at)))
        : this.bind(pattern, settled[at] ?? nothing),
    );

    let result = nothing;
    this.labelled(frame.exit, () => {
      const statements = node.body.type === 'BlockStatement' ? node.body.body : [];
      const last = statements.at(-1);
      const tail =
        node.body.type !== 'BlockStatement' ? node.body : last?.type === 'ReturnStatement' ? last.argument : undefined;
      // The last `return` needs no jump and, where it is the only one, no variable: so it may return a cell.
      this.scoped(statements, () => {
        this.sequence(last?.type === 'ReturnStatement' ? statements.slice(0, -1) : statements);
        if (this.hasJumped()) return;
        if (!tail) return void (returned.isChoice && context.assign(node, returned, nothing));
        if (call && !returned.meaning && !this.jumpsTo(frame.exit)) result = this.expressions.lower(tail);
        else this.giveBack(tail);
      });
    });
    context.frames.pop();
    return returned.meaning ? readBlank(context, returned) : result;
  }

  private giveBack(node: AnyNode): void {
    const { context } = this;
    const { returned } = context.frame;
    const meaning = this.expressions.lower(node, returned.mutable ? 'value' : 'effect');
    if (returned.mutable) context.assign(node, returned, meaning);
  }

  private bind(whole: Pattern, given: Meaning): void {
    const { context } = this;
    destructure(this.expressions, whole, given, (pattern, meaning) => {
      if (pattern.type !== 'Identifier') return refuseConstruct(context, pattern);
      const variable = context.lookUp(pattern.name)!;
      variable.declared = true;
      context.prepare(pattern, variable);
      if (variable.mutable && isNothing(meaning) && !variable.meaning) variable.isBlank = true;
      else context.initialise(pattern, variable, meaning);
      if (variable.meaning?.is === 'value')
        variable.meaning = { ...variable.meaning, value: context.code.named(variable.meaning.value, pattern.name) };
    });
  }

  /** Opens a scope in which the `let` and `const` of `statements` already hide outer names. */
  private scoped(statements: readonly AnyNode[], fill: () => void): void {
    const { scopes, source, key } = this.context.frame;
    const scope = new Map<string, Variable>();
    for (const node of statements) {
      if (node.type !== 'VariableDeclaration' || node.kind === 'var') continue;
      for (const name of declaredBy(node))
        scope.set(name, {
          name,
          key: `${key} ${node.start} ${name}`,
          declared: false,
          mutable: node.kind === 'let' && source.assigned.has(name),
        });
    }
    scopes.push(scope);
    for (const node of statements)
      if (node.type === 'FunctionDeclaration')
        scope.set(node.id!.name, {
          name: node.id!.name,
          key: '',
          declared: true,
          mutable: false,
          meaning: this.context.closureOf(node),
        });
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
    this.context.land(label);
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
    this.context.loops++;
    const body = this.context.conditionally(() => {
      if (node.type !== 'DoWhileStatement') test();
      if (!this.hasJumped()) this.labelled(next, () => this.statement(node.body));
      if (this.hasJumped()) return;
      if (node.type === 'DoWhileStatement') test();
      if (node.type === 'ForStatement' && node.update) this.expressions.lower(node.update, 'effect');
    });
    this.context.loops--;
    this.context.land(exit);
    frame.targets.pop();
    code.emit({ kind: 'loop', label: exit, body });
  }

  /** Each case ends a block that holds those before it, so a jump out of that block reaches it, and falls through. */
  private switch({ discriminant, cases }: SwitchStatement): void {
    const { context, expressions } = this;
    const { code, frame } = context;
    const subject = context.settle(expressions.lower(discriminant));
    const [exit, labels] = [code.label(), cases.map(() => code.label())];
    const dispatch = () => {
      cases.forEach(({ test }, at) => {
        if (!test || this.hasJumped()) return;
        const matches = lowerBinary(context, test, '===', subject, expressions.lower(test)).value;
        if (matches.op !== 'const') code.when(matches, [{ kind: 'break', label: labels[at] }]);
        else if (matches.value) code.emit({ kind: 'break', label: labels[at] });
      });
      if (!this.hasJumped()) code.emit({ kind: 'break', label: labels[cases.findIndex(({ test }) => !test)] ?? exit });
    };
    const upTo = (at: number): void => {
      if (at < 0) return dispatch();
      this.labelled(labels[at], () => upTo(at - 1));
      this.sequence(cases[at].consequent);
    };
    frame.targets.push({ names: [], exit, isSwitch: true });
    context.branches++;
    this.scoped(
      cases.flatMap(({ consequent }) => consequent),
      () => this.labelled(exit, () => upTo(cases.length - 1)),
    );
    context.branches--;
    frame.targets.pop();
  }

  /** Arrays have a fixed size, so the loop is unrolled. */
  private forOf(node: ForOfStatement, names: readonly string[]): void {
    const { context } = this;
    const { code, frame } = context;
    const { left, right, body } = node;
    const elements = iterate(context, right, context.settle(this.expressions.lower(right)));
    if (left.type !== 'VariableDeclaration')
      return context.refuse(node, 'Inside a litmus() actor, `for…of` declares its variable.', 'Add `const`.');
    const exit = code.label();
    this.labelled(exit, () => {
      for (let at = 0; at < elements.length && !this.hasJumped(); at++) {
        const next = code.label();
        frame.targets.push({ names, exit, next });
        this.scoped([left], () => {
          this.bind(left.declarations[0].id, elements[at]());
          this.labelled(next, () => this.statement(body));
        });
        frame.targets.pop();
      }
    });
  }

  private try({ block, handler, finalizer }: TryStatement): void {
    if (handler) refuseConstruct(this.context, handler);
    lowerFinally(
      this.context,
      finalizer!,
      () => this.statement(block),
      () => this.statement(finalizer!),
    );
  }

  private statement(node: AnyNode, names: readonly string[] = []): void {
    const { context, expressions } = this;
    const { code, frame } = context;
    context.mark(node);
    switch (node.type) {
      case 'EmptyStatement':
      case 'FunctionDeclaration':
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
        return code.when(condition, context.conditionally(branches[0]), context.conditionally(branches[1]));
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
      case 'SwitchStatement':
        return this.switch(node);
      case 'ForOfStatement':
        return this.forOf(node, names);
      case 'TryStatement':
        return this.try(node);
      case 'ThrowStatement':
        return void failUnless(
          context,
          node,
          constant(false),
          messageIn(context, node, lowerThrown(expressions, node.argument)),
        );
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
          node.label
            ? each.names.includes(node.label.name)
            : each.next !== undefined || (each.isSwitch && node.type === 'BreakStatement'),
        )!;
        return context.jump(node.type === 'BreakStatement' ? target.exit : target.next!);
      }
      case 'ReturnStatement':
        if (node.argument) this.giveBack(node.argument);
        else if (frame.returned.isChoice) context.assign(node, frame.returned, nothing);
        return context.jump(frame.exit);
      default:
        return refuseConstruct(context, node);
    }
  }
}
