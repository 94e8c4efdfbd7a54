// What the lowering of one body knows: what each name means, and where statements go.
import type { Node } from 'acorn';
import { remember } from '../../collections';
import { scalars } from '../../define/scalars';
import { InputError } from '../../errors';
import { RoutineBuilder } from '../../program/builder';
import { apply, constant } from '../../program/expressions';
import type { Address, Expression, Field, Local, Location } from '../../program/program';
import { localsIn } from '../../program/walk';
import type { FunctionFinder, ParsedFunction } from './functions';

export interface Computed {
  readonly is: 'value';
  readonly value: Expression;
  /** Held as a number, though on some path JavaScript would have a boolean. */
  readonly loose?: boolean;
}

/** What a piece of syntax stands for. All but values are resolved before anything runs. */
export type Meaning =
  | Computed
  | { readonly is: 'static'; readonly value: unknown }
  | { readonly is: 'state' | 'result' | 'tools' }
  | { readonly is: 'array'; readonly location: number }
  | { readonly is: 'cell'; readonly address: Address }
  | { readonly is: 'tool'; readonly name: 'fence' | 'compilerFence' | 'pause' };

export const computed = (value: Expression): Computed => ({ is: 'value', value });

export function meaningOf(value: unknown): Meaning {
  const isValue = typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
  return isValue ? computed(constant(value)) : { is: 'static', value };
}

export const nothing = meaningOf(undefined);
export const isNothing = (meaning: Meaning): boolean => meaning.is === 'static' && meaning.value === undefined;

export interface Variable {
  readonly name: string;
  /** False from the top of its block until its declaration. */
  declared: boolean;
  readonly mutable: boolean;
  /** Unset until the first assignment. */
  meaning?: Meaning;
}

export interface JumpTarget {
  readonly names: readonly string[];
  readonly exit: number;
  /** Where `continue` goes; only loops have one. */
  readonly next?: number;
}

/** One call of a function: a body, or a helper being inlined. */
export interface Frame {
  readonly source: ParsedFunction;
  readonly scopes: Map<string, Variable>[];
  readonly targets: JumpTarget[];
  readonly exit: number;
  readonly returned: Variable;
  readonly receiver?: Meaning;
}

export interface TestContext {
  readonly functions: FunctionFinder;
  readonly params: object;
  readonly locations: readonly Location[];
  readonly stateIndex: ReadonlyMap<string, number>;
  readonly results: readonly Field[];
  /** Result fields that several actors touch, and the locations that stand for them. */
  readonly sharedResults: ReadonlyMap<number, number>;
}

const SUBSET_ADVICE = 'Rewrite it with what litmus() bodies offer, or use stress() to run arbitrary JavaScript.';

export class Context {
  readonly code: RoutineBuilder;
  readonly frames: Frame[] = [];
  /** The locals that hold the result fields this body touches. */
  readonly resultLocals = new Map<number, Local>();
  calls = 0;
  private readonly changing = new Set<number>();

  constructor(readonly test: TestContext) {
    this.code = new RoutineBuilder(test.locations);
  }

  get frame(): Frame {
    return this.frames[this.frames.length - 1];
  }

  refuse(node: Node, what: string, advice = SUBSET_ADVICE): never {
    throw new InputError(what, advice, this.frame.source.placeOf(node));
  }

  /** Attributes the statements emitted next to `node`. */
  mark(node: Node): void {
    this.code.at = this.frame.source.placeOf(node);
  }

  lookUp(name: string): Variable | undefined {
    return this.frame.scopes.findLast((scope) => scope.has(name))?.get(name);
  }

  private changingLocal(kind: Local['kind'], name: string): Local {
    const local = this.code.local(kind, name);
    this.changing.add(local.id);
    return local;
  }

  resultLocal(field: number): Local {
    const { name, type } = this.test.results[field];
    return remember(this.resultLocals, field, () => this.changingLocal(scalars[type].kind, `r.${name}`));
  }

  /** The same meaning, safe from assignments that come later. */
  settle<M extends Meaning>(meaning: M): M {
    if (meaning.is !== 'value' || !localsIn(meaning.value).some(({ id }) => this.changing.has(id))) return meaning;
    return { ...meaning, value: this.code.hold(meaning.value) };
  }

  /** Stores into a variable that may change. Its first assignment fixes its kind. */
  assign(node: Node, variable: Variable, { value, loose }: Computed): void {
    variable.meaning ??= { is: 'value', value: this.changingLocal(value.kind, variable.name), loose };
    const held = variable.meaning as Computed;
    const fits = held.loose ? value.kind !== 'bigint' : value.kind === held.value.kind && !loose;
    if (!fits) {
      const given = loose ? 'number or boolean' : value.kind;
      this.refuse(
        node,
        `\`${variable.name}\` holds a ${held.value.kind}, and here gets a ${given}.`,
        'Keep it to one type: convert with Number(), BigInt() or Boolean().',
      );
    }
    this.code.assign(held.value as Local, held.loose ? apply('Number', value) : value);
  }

  /** Demands a number, bigint or boolean. */
  valueOf(node: Node, meaning: Meaning): Computed {
    if (meaning.is === 'value') return meaning;
    if (meaning.is === 'cell')
      this.refuse(node, 'A cell is used where its value is needed.', 'Read it with `.load()` or `.value`.');
    const what = meaning.is === 'static' ? describeStatic(meaning.value) : `\`${meaning.is}\` itself`;
    return this.refuse(node, `This is ${what}, where a number, bigint or boolean is needed.`);
  }
}

function describeStatic(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

const constructNames: Record<string, string> = {
  ArrowFunctionExpression: 'A nested function',
  FunctionExpression: 'A nested function',
  FunctionDeclaration: 'A nested function',
  ArrayExpression: 'An array literal',
  ObjectExpression: 'An object literal',
  TemplateLiteral: 'A template string',
  ChainExpression: 'Optional chaining',
  SpreadElement: 'Spreading',
  RestElement: 'A rest element',
  ForOfStatement: '`for…of`',
  ForInStatement: '`for…in`',
  ArrayPattern: 'Assigning to a pattern',
  ObjectPattern: 'Assigning to a pattern',
};

const constructAdvice: Record<string, string> = {
  'A nested function': 'Move it to `params` and call it through `t`, or use stress() to run arbitrary JavaScript.',
  '`switch`': 'Use `if` and `else`, or use stress() to run arbitrary JavaScript.',
  '`for…of`': 'Count with `for (let i = 0; i < n; i++)`, or use stress() to run arbitrary JavaScript.',
};

export function refuseConstruct(context: Context, node: Node): never {
  const name =
    constructNames[node.type] ?? `\`${node.type.replace(/(Statement|Expression|Declaration)$/, '').toLowerCase()}\``;
  return context.refuse(node, `${name} cannot be used inside a litmus() actor.`, constructAdvice[name]);
}
