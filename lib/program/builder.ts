import type { Trait } from '../architectures';
import { failureOrderOf, type AccessMode, type LoadOrder, type MemoryOrder } from '../define/orders';
import { scalars, type ValueKind } from '../define/scalars';
import type { Place } from '../errors';
import { constant } from './expressions';
import type {
  Address,
  Block,
  Expression,
  Local,
  Location,
  Primitive,
  Routine,
  Statement,
  UpdateOperation,
} from './program';
import { rewrite } from './walk';

export const addressOf = (location: number, index: Expression = constant(0)): Address => ({ location, index });

interface Manner {
  readonly order: MemoryOrder;
  readonly trait?: Trait;
  /** The local that takes the old value, where the caller has made one. */
  readonly target?: Local;
}

/** Collects the statements of one routine. */
export class RoutineBuilder {
  /** The place given to the statements emitted next. */
  at: Place | undefined;
  /** The block being filled. */
  statements: Statement[] = [];
  private readonly locals: string[] = [];
  private labels = 0;
  private calls = 0;

  constructor(readonly locations: readonly Location[]) {}

  local(kind: ValueKind, name = ''): Local {
    return { op: 'local', kind, id: this.locals.push(name) - 1 };
  }

  /** A local for a value read from `address`. */
  localFor(address: Address): Local {
    return this.local(scalars[this.locations[address.location].type].kind);
  }

  label(): number {
    return this.labels++;
  }

  /** A number for a call of a primitive. */
  call(): number {
    return this.calls++;
  }

  emit(statement: Statement): void {
    this.statements.push({ at: this.at, ...statement });
  }

  assign(target: Local, value: Expression): void {
    this.emit({ kind: 'assign', target, value });
  }

  /** The value in a local, which takes `name` if it has none. Without this, each use would repeat the expression. */
  named(value: Expression, name: string): Expression {
    if (value.op !== 'local') return this.hold(value, name);
    this.locals[value.id] ||= name;
    return value;
  }

  /** The expression's present value, whatever is assigned later. */
  hold(value: Expression, name?: string): Expression {
    if (value.op === 'const') return value;
    const target = this.local(value.kind, name);
    this.assign(target, value);
    return target;
  }

  load(address: Address, order: AccessMode, trait?: Trait): Local {
    const target = this.localFor(address);
    this.emit({ kind: 'load', target, address, order, trait });
    return target;
  }

  /** Returns the old value. */
  update(
    operation: UpdateOperation,
    address: Address,
    value: Expression,
    { order, trait, target = this.localFor(address) }: Manner,
  ): Local {
    this.emit({ kind: 'update', operation, target, address, value, order, trait });
    return target;
  }

  compareExchange(
    address: Address,
    expected: Expression,
    value: Expression,
    manner: Manner & { readonly failure?: LoadOrder; readonly weak?: boolean },
  ): { seen: Local; stored: Local } {
    const { order, failure = failureOrderOf(order), weak = false, trait, target = this.localFor(address) } = manner;
    const stored = this.local('boolean');
    this.emit({ kind: 'compareExchange', target, stored, address, expected, value, order, failure, weak, trait });
    return { seen: target, stored };
  }

  check(condition: Expression, message: string): void {
    if (condition.op !== 'const' || !condition.value) this.emit({ kind: 'check', condition, message });
  }

  when(condition: Expression, then: Block, otherwise: Block = []): void {
    this.emit({ kind: 'if', condition, then, else: otherwise });
  }

  /** The statements that `fill` emits, as a block of their own. */
  nested(fill: () => void): Statement[] {
    const [outer, at] = [this.statements, this.at];
    const inner: Statement[] = (this.statements = []);
    fill();
    [this.statements, this.at] = [outer, at];
    return inner;
  }

  /** Emits the statements of `fill`, marked as parts of the primitive that it returns. */
  primitive(fill: () => Primitive): void {
    let partOf: Primitive;
    const statements = this.nested(() => (partOf = fill()));
    this.statements.push(...rewrite(statements, (statement) => ({ ...statement, partOf })));
  }

  finish(): Routine {
    return { locals: this.locals, body: this.statements };
  }
}
