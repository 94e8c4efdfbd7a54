// Rewrites a CommonJS module so that it reports its calls, loops and private writes to runtime/hooks.ts.
// No line break is added or lost, so stacks and breakpoints keep their lines.
import {
  parse,
  type AnyNode,
  type ChainExpression,
  type Function as FunctionNode,
  type Identifier,
  type MemberExpression,
  type Program,
} from 'acorn';
import { remember, unique } from '../../../collections';
import { childrenOf } from '../../../modules/syntax';
import { HOOKS } from '../runtime/names';
import { RewrittenText, type Code } from './code';
import { countersOf, enclosingLoop, isLoop, usesOf, type Counter, type CounterUse } from './counters';
import {
  contains,
  declarationOf,
  isCaptured,
  nodeOf,
  offsetOf,
  Variables,
  type Scope,
  type Variable,
} from './variables';

type Of<Type extends AnyNode['type']> = Extract<AnyNode, { type: Type }>;
type Loop = Of<'WhileStatement' | 'DoWhileStatement' | 'ForStatement'>;

export interface Rewriting {
  /** Put around the whole, after which its lines still start where they did. */
  readonly opening?: string;
  readonly closing?: string;
  /** Gives the number by which the hooks know a counter. */
  counterAt(offset: number, step: 1 | -1): number;
}

/** The function, or the program, whose body is being rewritten. */
interface Frame {
  readonly owner: AnyNode;
  /** Its temporary variables. */
  readonly temporaries: string[];
}

/** A space comes first, since the text before may end in a keyword. */
const hook = (name: string, ...args: Code[]): Code => [
  ` ${HOOKS}.${name}(`,
  args.map((arg, at) => [at > 0 ? ',' : '', arg]),
  ')',
];
const group = (...code: Code[]): Code => ['(', code, ')'];
const namesOf = (variables: readonly Variable[]) => variables.map(({ name }) => name);
const isAnonymous = (node: AnyNode) =>
  /^(Function|ArrowFunction|Class)Expression$/.test(node.type) && !(node as FunctionNode).id;

class Rewriter {
  private readonly variables: Variables;
  private readonly parents = new Map<AnyNode, AnyNode>();
  /** The nodes that hold a call, and those that hold a `yield`, outside any inner function. */
  private readonly calling = new Set<AnyNode>();
  private readonly yielding = new Set<AnyNode>();
  private readonly counters = new Map<AnyNode, (Counter & { number: number })[]>();
  private readonly counterUses = new Map<AnyNode, (CounterUse & { number: number })[]>();
  /** For a block, the variable that stands for each run of it. Inner functions assign some of its variables. */
  private readonly scopeNames = new Map<AnyNode, string>();
  /** In an optional chain, what stands for the parts that have been evaluated. */
  private readonly evaluated = new Map<AnyNode, { value: string; receiver?: string }>();
  private readonly top: Frame;
  private frame: Frame;
  private names = 0;

  constructor(
    private readonly source: string,
    private readonly program: Program,
    private readonly arrows: readonly number[],
    private readonly rewriting: Rewriting,
  ) {
    this.variables = new Variables(program);
    this.frame = this.top = { owner: program, temporaries: [] };
    const loops: [Loop, AnyNode][] = [];
    this.survey(program, program, loops);
    for (const [loop, owner] of loops) this.findCounters(loop, owner);
  }

  private survey(node: AnyNode, owner: AnyNode, loops: [Loop, AnyNode][]): void {
    if (/^(While|DoWhile|For)Statement$/.test(node.type)) loops.push([node as Loop, owner]);
    if (/^(Call|New|Await|TaggedTemplate)Expression$/.test(node.type)) this.calling.add(node);
    if (node.type === 'YieldExpression') this.yielding.add(node);
    for (const child of childrenOf(node)) {
      this.parents.set(child, node);
      const isInner = /Function|StaticBlock/.test(child.type);
      this.survey(child, isInner ? child : owner, loops);
      for (const set of isInner ? [] : [this.calling, this.yielding]) if (set.has(child)) set.add(node);
    }
  }

  private findCounters(loop: Loop, owner: AnyNode): void {
    if (this.yielding.has(loop)) return;
    for (const counter of countersOf(loop, this.liveAtHead(loop, owner), this.parents)) {
      const uses = usesOf(counter, this.variables, this.parents);
      if (!uses) continue;
      const number = this.rewriting.counterAt(counter.offset, counter.step);
      remember(this.counters, loop, () => []).push({ ...counter, number });
      for (const use of uses) remember(this.counterUses, use.node, () => []).push({ ...use, number });
    }
  }

  private newName(): string {
    return `${HOOKS}${++this.names}`;
  }

  /** Parameters and class fields cannot see a body's variables, so they use the module's. */
  private temporary(): string {
    const name = this.newName();
    this.frame.temporaries.push(name);
    return name;
  }

  private within<T>(frame: Frame, work: () => T): T {
    const outer = this.frame;
    this.frame = frame;
    const result = work();
    this.frame = outer;
    return result;
  }

  /** The line breaks of some source that is left out. */
  private breaks(from: number, to: number): Code {
    return [this.source.slice(from, to).replace(/[^\n\u2028\u2029]/g, ''), { from: to, to }];
  }

  /** A range of the source, with the given nodes in it rewritten. */
  private splice(from: number, to: number, nodes: readonly AnyNode[], emit = (node: AnyNode) => this.emit(node)): Code {
    const code: Code[] = [];
    for (const node of nodes.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
      // The key and the value of a shorthand property are the same text.
      if (node.start < from) continue;
      code.push({ from, to: node.start }, emit(node));
      from = node.end;
    }
    return [code, { from, to }];
  }

  private copy(node: AnyNode, emit?: (child: AnyNode) => Code): Code {
    return this.splice(node.start, node.end, childrenOf(node), emit);
  }

  /** A node with one child rewritten in a special way. */
  private copyWith(node: AnyNode, special: AnyNode | null | undefined, emit: (child: AnyNode) => Code): Code {
    return this.copy(node, (child) => (child === special ? emit(child) : this.emit(child)));
  }

  private emit(node: AnyNode): Code {
    const known = this.evaluated.get(node);
    if (known) return known.value;
    const uses = this.counterUses.get(node) ?? [];
    return uses.reduce((code, { kind, number }) => hook(kind, String(number), group(code)), this.rewrite(node));
  }

  /** Once `code` has run, all that is left of it is its value, its assignments and its private writes. */
  private summarised(node: AnyNode, code: Code): Code {
    if (this.yielding.has(node)) return hook('same', group(code));
    return hook('end', hook('begin'), group(code), ...namesOf(this.variables.assignedIn(node, this.frame.owner)));
  }

  /** For an expression of which only the truth, or nothing at all, is used. */
  private reduced(node: AnyNode, operator: '!!' | 'void'): Code {
    return this.calling.has(node) ? this.summarised(node, [operator, group(this.emit(node))]) : this.emit(node);
  }

  /** The statements of a body, after its directives and what `opening` then gives. */
  private statements(
    node: Of<'BlockStatement' | 'Program' | 'StaticBlock'>,
    start: number,
    opening: () => string,
  ): Code {
    const directives = node.body.filter((statement) => 'directive' in statement);
    const from = directives.at(-1)?.end ?? start;
    const rest = this.splice(from, node.end, node.body.slice(directives.length));
    const scope = this.scopeNames.get(node);
    const added = opening() + (scope ? `const ${scope}=${HOOKS}.scope();` : '');
    return [{ from: node.type === 'Program' ? 0 : node.start, to: from }, added && `;${added}`, rest];
  }

  private declarations({ temporaries }: Frame): string {
    return temporaries.length > 0 ? `var ${temporaries.join()};` : '';
  }

  private function(node: Of<'FunctionDeclaration' | 'FunctionExpression' | 'ArrowFunctionExpression'>): Code {
    const { body, params } = node;
    const frame = { owner: node, temporaries: [] };
    const parent = this.parents.get(node)!;
    const constructs =
      node.type !== 'ArrowFunctionExpression' &&
      !(parent.type === 'MethodDefinition' && this.isDerived(this.parents.get(parent)!));
    const opening = () => `${this.declarations(frame)}${HOOKS}.enter(${constructs ? 'new.target&&this' : ''});`;
    const head = (to: number) =>
      this.within({ owner: node, temporaries: this.top.temporaries }, () => this.splice(node.start, to, params));
    if (body.type === 'BlockStatement')
      return [head(body.start), this.within(frame, () => this.statements(body, body.start + 1, opening))];
    const arrow = this.arrows.findLast((end) => end <= body.start)!;
    const value = this.within(frame, () => this.splice(arrow, node.end, [body]));
    const scope = this.scopeNames.get(body);
    return [
      head(arrow),
      `{${opening()}${scope ? `const ${scope}=${HOOKS}.scope();` : ''}return(`,
      value,
      ')}',
      { from: node.end, to: node.end },
    ];
  }

  private isDerived(classBody: AnyNode): boolean {
    return Boolean((this.parents.get(classBody) as Of<'ClassExpression'>).superClass);
  }

  /** The property of a member expression, after its object has been written out. */
  private property(node: MemberExpression, key = (code: Code): Code => code): Code {
    const { object, property, computed, end } = node;
    const before = this.breaks(object.end, property.start);
    return computed
      ? ['[', before, key(group(this.emit(property))), this.breaks(property.end, end), ']']
      : [before, '.', { from: property.start, to: end }];
  }

  private object({ object, start }: MemberExpression): Code {
    return [this.breaks(start, object.start), this.emit(object)];
  }

  /** What a call calls, and the temporary that then holds its `this`. */
  private callee(node: AnyNode): { value: Code; receiver?: string } {
    const known = this.evaluated.get(node);
    if (known) return known;
    if (node.type !== 'MemberExpression') return { value: group(this.emit(node)) };
    if (node.object.type === 'Super') return { value: this.copy(node), receiver: 'this' };
    const receiver = this.temporary();
    return { value: [group(`${receiver}=`, group(this.object(node))), this.property(node)], receiver };
  }

  private arguments({ arguments: args, callee, end }: Of<'CallExpression' | 'NewExpression'>): Code {
    const each = args.map((arg, at) => [
      at > 0 ? ',' : '',
      this.breaks((args[at - 1] ?? callee).end, arg.start),
      arg.type === 'SpreadElement' ? this.emit(arg) : group(this.emit(arg)),
    ]);
    return [each, this.breaks((args.at(-1) ?? callee).end, end)];
  }

  /** What to call the callee in the error, if it is no function. */
  private nameOf({ start, end }: AnyNode): string {
    const text = this.source.slice(start, end);
    return JSON.stringify(/^[\w$.#?]{1,60}$/.test(text) ? text : '(intermediate value)');
  }

  private call(node: Of<'CallExpression'>): Code {
    const { callee } = node;
    if (callee.type === 'Super') return hook('made', this.copy(node));
    if (callee.type === 'Identifier' && callee.name === 'eval' && !this.variables.variableOf(callee))
      return hook('same', group(hook('blind', '"a direct eval()"'), ',', this.copy(node)));
    const { value, receiver } = this.callee(callee);
    const target = [hook('callee', [this.breaks(node.start, callee.start), value], this.nameOf(callee))];
    const args = this.arguments(node);
    return this.summarised(
      node,
      receiver
        ? [target, `[${HOOKS}.call]`, group(receiver, node.arguments.length > 0 ? ',' : '', args)]
        : [target, group(args)],
    );
  }

  /** `a?.b.c()` becomes `(t = a) == null ? undefined : t.b.c()`, so that its calls can be wrapped. */
  private chain(
    { expression }: ChainExpression,
    otherwise = 'void 0',
    last = (node: AnyNode) => this.emit(node),
  ): Code {
    const links: Of<'MemberExpression' | 'CallExpression'>[] = [];
    for (
      let link: AnyNode = expression;
      link.type === 'MemberExpression' || link.type === 'CallExpression';
      link = link.type === 'CallExpression' ? link.callee : link.object
    )
      if (link.optional) links.unshift(link);
    const tests = links.map((link) => {
      const [part, name] = [link.type === 'CallExpression' ? link.callee : link.object, this.temporary()];
      const { value, receiver } =
        link.type === 'CallExpression' ? this.callee(part) : { value: this.emit(part), receiver: undefined };
      this.evaluated.set(part, { value: name, receiver });
      return [hook('isNullish', [`${name}=`, group(value)]), `?${otherwise}:`];
    });
    return hook('same', [tests, last(expression)]);
  }

  /** The declaration of the private name that a member expression uses. */
  private privateMemberOf(node: MemberExpression): AnyNode {
    const { name } = node.property as Identifier;
    for (let at = this.parents.get(node)!; ; at = this.parents.get(at)!) {
      const member =
        at.type === 'ClassBody' &&
        at.body.find((each) => 'key' in each && each.key.type === 'PrivateIdentifier' && each.key.name === name);
      if (member) return member;
    }
  }

  /** A property that is about to be assigned or deleted. */
  private writtenProperty(node: MemberExpression, name = 'write'): Code {
    const { object, property, computed } = node;
    if (object.type === 'Super')
      return [
        'super[',
        group(
          hook('unknownWrite'),
          ',',
          computed ? this.emit(property) : JSON.stringify((property as Identifier).name),
        ),
        this.breaks(node.start, node.end),
        ']',
      ];
    if (property.type === 'PrivateIdentifier') {
      const access = `(o,w,v)=>w?o.#${property.name}=v:o.#${property.name}`;
      const { type, start } = this.privateMemberOf(node);
      return type === 'MethodDefinition'
        ? this.copy(node)
        : [
            hook('writeField', group(this.object(node)), JSON.stringify(`#${property.name}${start}`), access),
            this.property(node),
          ];
    }
    if (!computed)
      return [hook(name, group(this.object(node)), JSON.stringify((property as Identifier).name)), this.property(node)];
    const holder = this.temporary();
    return [
      hook('same', [`${holder}=`, group(this.object(node))]),
      this.property(node, (key) => hook(`${name}At`, holder, key)),
    ];
  }

  /** The block in which a scope's variables live, if a write at `offset` can see what is declared at its start. */
  private blockOf(scope: Scope, offset: number): AnyNode | undefined {
    const node = nodeOf(scope.block);
    const block = /Function/.test(node.type) && scope.type === 'function' ? (node as FunctionNode).body : node;
    const isBlock = block !== node || /^(BlockStatement|Program|StaticBlock)$/.test(node.type);
    return isBlock && (node.type === 'Program' || contains(block, offset)) ? block : undefined;
  }

  /** The call that announces a write to a variable, unless it is one of this function's own. */
  private variableWrite(identifier: Identifier): Code[] {
    const { name, start } = identifier;
    const variable = this.variables.variableOf(identifier);
    if (!variable) return [hook('writeGlobal', JSON.stringify(name))];
    if (!this.variables.isOuter(identifier)) return [];
    const block = this.blockOf(variable.scope, start);
    if (!block) return [hook('unknownWrite')];
    const [o, w, v] = ['o', 'w', 'v'].map((letter) => HOOKS + letter);
    return [
      hook(
        'writeField',
        remember(this.scopeNames, block, () => this.newName()),
        JSON.stringify(name),
        `(${o},${w},${v})=>${w}?${name}=${v}:${name}`,
      ),
    ];
  }

  /** The left side of an assignment. The variables in it are added to `announcements`. */
  private target(node: AnyNode, announcements: Code[]): Code {
    const inner = (child: AnyNode) => this.target(child, announcements);
    if (node.type === 'Identifier') announcements.push(...this.variableWrite(node));
    if (node.type === 'MemberExpression') return this.writtenProperty(node);
    if (node.type === 'AssignmentPattern') return this.copyWith(node, node.left, inner);
    if (node.type === 'Property') return node.shorthand ? inner(node.value) : this.copyWith(node, node.value, inner);
    return /Pattern$|RestElement/.test(node.type) ? this.copy(node, inner) : this.copy(node);
  }

  private announced(announcements: readonly Code[], code: Code): Code {
    return announcements.length === 0
      ? code
      : hook(
          'same',
          group(
            announcements.map((each) => [each, ',']),
            code,
          ),
        );
  }

  private assignment(node: Of<'AssignmentExpression'>): Code {
    const { left, right } = node;
    const announcements: Code[] = [];
    const target = this.target(left, announcements);
    const value = left.type === 'ArrayPattern' ? hook('iterate', group(this.emit(right))) : this.emit(right);
    // A write is announced as late as can be, since its value may be awaited. A function is named after its variable only if it stands bare.
    if (announcements.length > 0 && !isAnonymous(right))
      return this.copy(node, (child) => (child === left ? target : hook('same', group(value), ...announcements)));
    return this.announced(
      announcements,
      this.copy(node, (child) => (child === left ? target : value)),
    );
  }

  private liveAtHead(loop: Loop, owner: AnyNode): Variable[] {
    return unique([...this.variables.declaredBy(loop), ...this.variables.assignedIn(loop, owner)]);
  }

  private liveAfter(loop: AnyNode): Variable[] {
    const outer = enclosingLoop(loop, this.parents);
    const isLive = (variable: Variable) =>
      isCaptured(variable) ||
      variable.references.some((each) => offsetOf(each) >= loop.end) ||
      (outer &&
        (declarationOf(variable) < outer.start ||
          variable.scope === variable.scope.variableScope ||
          !contains((outer as Loop).body, declarationOf(variable))));
    return this.variables.assignedIn(loop, this.frame.owner).filter(isLive);
  }

  private loopHead(loop: Loop, mark: string): Code {
    if (this.yielding.has(loop)) return hook('enter');
    const counters = this.counters.get(loop) ?? [];
    const others = this.liveAtHead(loop, this.frame.owner).filter(
      (each) => !counters.some(({ variable }) => variable === each),
    );
    const counts = counters.map(({ variable: { name }, number }) => [
      `,${name}=`,
      hook('count', mark, String(number), name),
    ]);
    return [hook('turn', mark, ...namesOf(others)), counts];
  }

  private loopItself(node: AnyNode, mark: string): Code {
    if (node.type === 'LabeledStatement') return this.copyWith(node, node.body, (body) => this.loopItself(body, mark));
    if (node.type === 'ForInStatement' || node.type === 'ForOfStatement') {
      // The iterator's place cannot be seen, so such a loop's turns are never taken for the same.
      const announcements: Code[] = [];
      const left =
        node.left.type === 'VariableDeclaration' ? this.emit(node.left) : this.target(node.left, announcements);
      const head = announcements.length > 0 ? hook('unknownWrite') : hook('enter');
      return this.copy(node, (child) =>
        child === node.left
          ? left
          : child === node.body
            ? ['{', head, ';', this.emit(child), '}']
            : hook('iterate', group(this.emit(child))),
      );
    }
    const loop = node as Loop;
    const isHeadInBody = loop.type === 'DoWhileStatement' || !loop.test;
    return this.copy(loop, (child) => {
      if (child === loop.test)
        return isHeadInBody
          ? this.reduced(child, '!!')
          : group(this.loopHead(loop, mark), ',', this.reduced(child, '!!'));
      return child === loop.body && isHeadInBody
        ? ['{', this.loopHead(loop, mark), ';', this.emit(child), '}']
        : this.emit(child);
    });
  }

  /** `statement` is the loop with its labels. */
  private loop(statement: AnyNode, loop: AnyNode): Code {
    const mark = this.newName();
    const code = this.loopItself(statement, mark);
    if (this.yielding.has(loop)) return code;
    return [
      `{const ${mark}=`,
      hook('loop'),
      ';',
      code,
      ';',
      hook('leave', mark, ...namesOf(this.liveAfter(loop))),
      '}',
    ];
  }

  private rewrite(node: AnyNode): Code {
    switch (node.type) {
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return this.function(node);
      case 'ClassBody':
        // Either text also shows that the class is instrumented, even if it has no method.
        return [
          { from: node.start, to: node.start + 1 },
          this.isDerived(node) ? `/*${HOOKS}*/` : `#${HOOKS}=${HOOKS}.enter(this);`,
          this.within({ owner: node, temporaries: this.top.temporaries }, () =>
            this.splice(node.start + 1, node.end, node.body),
          ),
        ];
      case 'StaticBlock':
        return this.within({ owner: node, temporaries: this.top.temporaries }, () =>
          this.statements(node, this.source.indexOf('{', node.start) + 1, () => ''),
        );
      case 'BlockStatement': {
        const parent = this.parents.get(node)!;
        // An actor that has been stopped must not run its handlers.
        const isHandler =
          parent.type === 'CatchClause' || (parent.type === 'TryStatement' && parent.finalizer === node);
        return this.statements(node, node.start + 1, () => (isHandler ? `${HOOKS}.enter();` : ''));
      }
      case 'LabeledStatement': {
        let body: AnyNode = node;
        while (body.type === 'LabeledStatement') body = body.body;
        return isLoop(body) ? this.loop(node, body) : this.copy(node);
      }
      case 'WhileStatement':
      case 'DoWhileStatement':
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
        return this.loop(node, node);
      case 'WithStatement':
        return ['{', hook('blind', '"a `with` statement"'), ';', { from: node.start, to: node.end }, '}'];
      case 'ExpressionStatement':
        return this.copy(node, (expression) => this.reduced(expression, 'void'));
      case 'IfStatement':
      case 'ConditionalExpression':
        return this.copyWith(node, node.test, (test) => this.reduced(test, '!!'));
      case 'CallExpression':
        return this.call(node);
      case 'NewExpression':
        return hook('same', [
          'new',
          group(
            hook(
              'constructible',
              [this.breaks(node.start, node.callee.start), group(this.emit(node.callee))],
              this.nameOf(node.callee),
            ),
          ),
          group(this.arguments(node)),
        ]);
      case 'TaggedTemplateExpression': {
        const { value, receiver = 'void 0' } = this.callee(node.tag);
        return [
          hook('tag', [this.breaks(node.start, node.tag.start), value], receiver, this.nameOf(node.tag)),
          this.breaks(node.tag.end, node.quasi.start),
          this.emit(node.quasi),
        ];
      }
      case 'ImportExpression':
        return [' jitiImport', this.splice(node.start + 'import'.length, node.end, childrenOf(node))];
      case 'AwaitExpression':
        return this.summarised(node, this.copy(node));
      case 'ChainExpression':
        return this.chain(node);
      case 'MemberExpression':
        return node.optional || this.evaluated.has(node.object)
          ? [this.emit(node.object), this.property(node)]
          : this.copy(node);
      case 'AssignmentExpression':
        return this.assignment(node);
      case 'UpdateExpression': {
        const announcements: Code[] = [];
        return this.announced(
          announcements,
          this.copy(node, (argument) => this.target(argument, announcements)),
        );
      }
      case 'UnaryExpression': {
        const deleted = (member: AnyNode): Code => [
          'delete ',
          member.type === 'MemberExpression' ? this.writtenProperty(member, 'remove') : this.emit(member),
        ];
        if (node.operator !== 'delete') return this.copy(node);
        if (node.argument.type === 'ChainExpression') return this.chain(node.argument, 'true', deleted);
        return node.argument.type === 'MemberExpression'
          ? this.copy(node, (member) => this.writtenProperty(member as MemberExpression, 'remove'))
          : this.copy(node);
      }
      case 'ObjectExpression':
      case 'ArrayExpression':
        return hook('made', this.copy(node));
      case 'Literal':
        return 'regex' in node ? hook('made', this.copy(node)) : this.copy(node);
      case 'SpreadElement':
        return this.copy(node, (argument) => hook('iterate', group(this.emit(argument))));
      case 'YieldExpression':
        return node.delegate
          ? this.copy(node, (argument) => hook('iterate', group(this.emit(argument))))
          : this.copy(node);
      case 'VariableDeclarator':
        return node.id.type === 'ArrayPattern'
          ? this.copyWith(node, node.init, (init) => hook('iterate', group(this.emit(init))))
          : this.copy(node);
      default:
        return this.copy(node);
    }
  }

  rewriteProgram(): Code {
    const { opening = '', closing = '' } = this.rewriting;
    return [opening, this.statements(this.program, 0, () => this.declarations(this.top)), `\n${closing}`];
  }
}

/** Throws a SyntaxError if the source is not that of a CommonJS module. It may await at its top level. */
export function instrument(text: string, rewriting: Rewriting): RewrittenText {
  const source = text.replace(/^#!/, '//');
  const arrows: number[] = [];
  const program = parse(source, {
    ecmaVersion: 'latest',
    allowReturnOutsideFunction: true,
    allowAwaitOutsideFunction: Boolean(rewriting.opening),
    ranges: true,
    onToken: ({ type, end }) => void (type.label === '=>' && arrows.push(end)),
  });
  return new RewrittenText(source, new Rewriter(source, program, arrows, rewriting).rewriteProgram());
}
