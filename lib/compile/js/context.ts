// What the lowering of one body knows: what each name means, and where statements go.
import type { AnyNode, Function as FunctionNode, Node, Property } from 'acorn';
import { remember } from '../../collections';
import { scalars } from '../../define/scalars';
import { InputError } from '../../errors';
import { RoutineBuilder } from '../../program/builder';
import { apply } from '../../program/expressions';
import type { Expression, Field, Local, Location, Statement } from '../../program/program';
import { localsIn } from '../../program/walk';
import { copyInto, forEachPresent, holderFor, mapValues, optionsOf, shapeOf } from './choices';
import type { FunctionFinder } from './functions';
import {
  isNothing,
  LowerAgain,
  LoweringFacts,
  nothing,
  type CallFrame,
  type Closure,
  type Computed,
  type LocalRecord,
  type Meaning,
  type Variable,
} from './meanings';

export interface TestContext {
  readonly functions: FunctionFinder;
  readonly params: object;
  readonly locations: Location[];
  readonly stateIndex: Map<string, number>;
  /** The ids of the assertions found so far. */
  readonly assertions: string[];
  readonly results: readonly Field[];
  /** Result fields that several actors touch, and the locations that stand for them. */
  readonly sharedResults: ReadonlyMap<number, number>;
}

const SUBSET_ADVICE =
  'Rewrite it with what litmus() bodies offer, or use stress() and `weakmem check` for arbitrary JavaScript.';
const MOST_LOWERINGS = 400;

export class Context {
  readonly code: RoutineBuilder;
  readonly frames: CallFrame[] = [];
  /** The locals that hold the result fields this body touches. */
  readonly resultLocals = new Map<number, Local>();
  /** Lowers a call of a function in place. The lowering of statements provides it. */
  inline!: (callee: unknown, args: readonly Meaning[], receiver: Meaning | undefined, call: Node) => Meaning;
  /** The variables declared with no value that have been read, by their locals. */
  readonly blanks = new Map<number, Variable>();
  calls = 0;
  loops = 0;
  branches = 0;
  /** The target of each `break`, `continue` and `return` so far, or undefined once that target has been passed. */
  readonly jumps: (number | undefined)[] = [];
  /** Holds the number of the assertion that failed, if the body has any. */
  failure?: Local;
  private readonly changing = new Set<number>();

  constructor(
    readonly test: TestContext,
    readonly facts: LoweringFacts,
  ) {
    this.code = new RoutineBuilder(test.locations);
  }

  get frame(): CallFrame {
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

  closureOf(node: FunctionNode): Closure {
    const { source, scopes, receiver } = this.frame;
    return { is: 'closure', node, outer: { source, scopes: [...scopes], receiver } };
  }

  failureLocal(): Local {
    return (this.failure ??= this.changingLocal('number', 'failed'));
  }

  /** The statements that `fill` emits, which may not run. */
  conditionally(fill: () => void): Statement[] {
    this.branches++;
    const statements = this.code.nested(fill);
    this.branches--;
    return statements;
  }

  jump(label: number): void {
    this.jumps.push(label);
    this.code.emit({ kind: 'break', label });
  }

  land(label: number): void {
    this.jumps.forEach((target, at) => target === label && (this.jumps[at] = undefined));
  }

  /** Whether what is lowered next runs exactly once whenever the record is made. */
  surelyFollows({ branches, jumps }: LocalRecord): boolean {
    return branches === this.branches && this.jumps.slice(jumps).every((target) => target === undefined);
  }

  inlineAccessor(accessor: unknown, args: readonly Meaning[], receiver: Meaning, node: Node): Meaning {
    if (!this.facts.hasAccessors) this.learn(() => (this.facts.hasAccessors = true));
    return this.inline(accessor, args, receiver, node);
  }

  learn(note: () => void): never {
    note();
    if (++this.facts.count > MOST_LOWERINGS)
      throw new InputError('This keeps growing: a record holds ever larger records.', SUBSET_ADVICE, this.code.at);
    throw new LowerAgain();
  }

  changingLocal(kind: Local['kind'], name: string): Local {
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
    if (meaning.is === 'record' && !meaning.isCopy) return meaning;
    const changes = (value: Expression) => localsIn(value).some(({ id }) => this.changing.has(id));
    return mapValues(meaning, (value) => (changes(value) ? this.code.hold(value) : value)) as M;
  }

  /** Gives a variable its locals, if it is known to hold more than numbers. */
  prepare(node: Node, variable: Variable): void {
    const options = variable.mutable && !variable.isChoice && this.facts.options.get(variable.key);
    if (options) Object.assign(variable, { isChoice: true, meaning: holderFor(this, node, options, true) });
  }

  initialise(node: Node, variable: Variable, meaning: Meaning): void {
    this.prepare(node, variable);
    if (variable.mutable) this.assign(node, variable, meaning);
    else variable.meaning = this.settle(meaning);
  }

  /** Stores into a variable that may change. */
  assign(node: Node, variable: Variable, meaning: Meaning): void {
    const { isChoice, meaning: held, key } = variable;
    // It needs no locals until it is given something else, and then the body is lowered again.
    if (isNothing(meaning) && (!held || isNothing(held))) return void (variable.meaning = nothing);
    if (!isChoice && meaning.is === 'value' && held !== nothing) return this.assignValue(node, variable, meaning);
    const shapes = isChoice ? optionsOf(held!).map((option) => shapeOf(this, option)) : [];
    if (optionsOf(meaning).every((option) => shapes.includes(shapeOf(this, option))))
      return copyInto(this, node, held!, this.settle(meaning));
    const known = [
      ...(this.facts.options.get(key) ?? []),
      ...(held ? [held] : []),
      ...(variable.isBlank ? [nothing] : []),
    ];
    this.learn(() => this.facts.options.set(key, [...known, mapValues(meaning, (value) => value)]));
  }

  /** The first assignment fixes its kind. */
  private assignValue(node: Node, variable: Variable, { value, loose }: Computed): void {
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
    if (meaning.is === 'choice') {
      const present = forEachPresent(
        this,
        node,
        meaning,
        (option) => this.valueOf(node, option),
        ({ is }) => is === 'value' || is === 'cell',
      );
      return present.is === 'value'
        ? present
        : this.refuse(
            node,
            'This is sometimes of one type and sometimes of another.',
            'Convert with Number(), BigInt() or Boolean().',
          );
    }
    if (meaning.is === 'cell')
      this.refuse(node, 'A cell is used where its value is needed.', 'Read it with `.load()` or `.value`.');
    const what =
      meaning.is === 'static' ? describeStatic(meaning.value) : meaning.is === 'closure' ? 'a function' : 'an object';
    return this.refuse(node, `This is ${what}, where a number, bigint or boolean is needed.`);
  }
}

function describeStatic(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

const constructNames: Record<string, string> = {
  SpreadElement: 'Spreading anything but an array or a record',
  CatchClause: '`catch`',
  ForInStatement: '`for…in`',
};

export function refuseConstruct(context: Context, node: Node): never {
  const name =
    constructNames[node.type] ?? `\`${node.type.replace(/(Statement|Expression|Declaration)$/, '').toLowerCase()}\``;
  return context.refuse(node, `${name} cannot be used inside a litmus() actor.`);
}

export function checkCount(
  context: Context,
  node: Node,
  name: string,
  args: readonly Meaning[],
  least: number,
  most: number,
): void {
  if (args.length >= least && args.length <= most) return;
  context.refuse(
    node,
    `${name}() was given ${args.length} argument(s).`,
    `It takes ${least === most ? least : `${least} to ${most}`}.`,
  );
}

/** Lowers the expressions inside a pattern or a message. expressions.ts provides it. */
export interface SubexpressionLowering {
  readonly context: Context;
  lower(node: AnyNode): Meaning;
  truth(node: AnyNode): Expression;
  propertyKey(property: Pick<Property, 'computed' | 'key'>): Meaning;
}
