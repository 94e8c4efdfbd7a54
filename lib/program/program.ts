// The one intermediate form. Frontends write it; engines and models read it.
import type { ArchitectureName, Barrier, Trait } from '../architectures';
import type { AccessMode, LoadOrder, MemoryOrder } from '../define/orders';
import type { ScalarName, Value, ValueKind } from '../define/scalars';
import type { Place } from '../errors';

/** Each operator means what the JavaScript of the same spelling does. Its operands are all of one kind. */
export type Operator =
  | '+'
  | '-'
  | '*'
  | '/'
  | '%'
  | '&'
  | '|'
  | '^'
  | '<<'
  | '>>'
  | '>>>'
  | '<'
  | '<='
  | '>'
  | '>='
  | '==='
  | '!=='
  | 'neg'
  | '~'
  | '!'
  | 'Number'
  | 'BigInt'
  | 'Boolean'
  | 'Math.min'
  | 'Math.max'
  | 'Math.abs'
  | 'Math.floor'
  | 'Math.ceil'
  | 'Math.trunc'
  | 'Math.imul';

export interface Constant {
  readonly op: 'const';
  readonly kind: ValueKind;
  readonly value: Value;
}

export interface Local {
  readonly op: 'local';
  readonly kind: ValueKind;
  readonly id: number;
}

/** Expressions touch no memory and cannot fail: a `check` stands before any that could. */
export type Expression =
  | Constant
  | Local
  | { readonly op: 'wrap'; readonly kind: ValueKind; readonly type: ScalarName; readonly args: readonly [Expression] }
  | { readonly op: Operator; readonly kind: ValueKind; readonly args: readonly Expression[] };

export interface Address {
  /** An index into `Program.locations`. */
  readonly location: number;
  /** Which cell of the location; already checked to be in range. */
  readonly index: Expression;
  /**
   * Set in assembly, where `index` counts bytes from `location` and may lead into any other. The access covers this
   * many bytes, as an unsigned bigint, and an update stores a `value` that may use its `target`.
   */
  readonly size?: number;
}

export type UpdateOperation =
  'exchange' | 'fetchAdd' | 'fetchSub' | 'fetchAnd' | 'fetchOr' | 'fetchXor' | 'fetchMax' | 'fetchMin';

/** One call of a wait, a notify, a mutex or a condition variable. It is written out in atomics, which all refer to this. */
export interface Primitive {
  readonly name: 'wait' | 'notify' | 'lock' | 'tryLock' | 'unlock' | 'await' | 'resume' | 'notifyOne' | 'notifyAll';
  /** Equal for the parts of one call, and different for other calls in the routine. */
  readonly call: number;
  /** What the part amounts to, for a search that has wait queues of its own. */
  readonly effect?:
    | {
        readonly kind: 'enqueue';
        readonly address: Address;
        readonly expected: Expression;
        readonly order: LoadOrder;
        readonly sleeps: Local;
      }
    | { readonly kind: 'sleep' }
    | { readonly kind: 'notify'; readonly address: Address; readonly count: Expression; readonly woken: Local };
}

interface Access {
  readonly address: Address;
  readonly trait?: Trait;
}

/** Values that go to memory have already been wrapped to the location's type. */
export type Statement = {
  readonly at?: Place;
  readonly partOf?: Primitive;
  /** In a primitive: its order is the one that the user gave. */
  readonly hasGivenOrder?: boolean;
} & (
  | { readonly kind: 'assign'; readonly target: Local; readonly value: Expression }
  | ({ readonly kind: 'load'; readonly target: Local; readonly order: AccessMode } & Access)
  // An exclusive store may fail, and says in `stored` whether it happened.
  | ({
      readonly kind: 'store';
      readonly value: Expression;
      readonly order: AccessMode;
      readonly stored?: Local;
    } & Access)
  | ({
      readonly kind: 'update';
      readonly operation: UpdateOperation;
      readonly target: Local;
      readonly value: Expression;
      readonly order: MemoryOrder;
    } & Access)
  | ({
      readonly kind: 'compareExchange';
      readonly target: Local;
      readonly stored: Local;
      readonly expected: Expression;
      readonly value: Expression;
      readonly order: MemoryOrder;
      readonly failure: LoadOrder;
      readonly weak: boolean;
    } & Access)
  | { readonly kind: 'fence'; readonly order: MemoryOrder; readonly barrier?: Barrier }
  | { readonly kind: 'compilerFence' | 'pause' }
  // These three mean nothing to a model. An engine may sleep while a cell holds `value`, and until a `wake` of it.
  | { readonly kind: 'sleep'; readonly on: Address; readonly value: Expression; readonly waitsOn: string }
  | { readonly kind: 'wake'; readonly on: Address }
  // The actor is about to end by a failed assertion, which must be reported even if others then wait for it in vain.
  | { readonly kind: 'failing'; readonly assertion: number }
  // One that `selects` is a conditional move, which a CPU does not treat as a branch.
  | {
      readonly kind: 'if';
      readonly condition: Expression;
      readonly then: Block;
      readonly else: Block;
      readonly selects?: boolean;
    }
  // A loop repeats until a `break` names it or a label around it.
  | { readonly kind: 'loop' | 'block'; readonly label: number; readonly body: Block }
  | { readonly kind: 'break' | 'continue'; readonly label: number }
  // Ends the run with `message` unless the condition holds.
  | { readonly kind: 'check'; readonly condition: Expression; readonly message: string }
  | { readonly kind: 'readResult'; readonly target: Local; readonly field: number }
  | { readonly kind: 'writeResult'; readonly field: number; readonly value: Expression }
);

export type Block = readonly Statement[];
export type StatementOf<K extends Statement['kind']> = Statement & { readonly kind: K };
export type AccessStatement = Extract<Statement, Access>;

export interface Routine {
  /** The names of its locals, by id. */
  readonly locals: readonly string[];
  readonly body: Block;
}

export interface Field {
  readonly name: string;
  readonly type: ScalarName;
  readonly initial: Value;
  /** A string in the result of a stress() test, which travels as a 32-bit code. */
  readonly isText?: boolean;
  readonly initialText?: string;
  /** Set in a hidden result field, which holds 0 or else one more than a position in these ids of failed assertions. */
  readonly assertions?: readonly string[];
  /** A result of assembly that may be an address. It is reported as in pointers.ts. */
  readonly mayPoint?: boolean;
}

export interface Location extends Field {
  /** Set for an array. */
  readonly length?: number;
  /** Set where its cells start differently. */
  readonly initials?: readonly Value[];
  readonly role?: 'mutex' | 'condition';
}

/** One thread of an assembly test, as instructions rebuilt from their parsed form. */
export interface AssemblyRoutine {
  /** In GCC's extended-asm syntax, with registers as `%[name]` operands. */
  readonly instructions: readonly string[];
  /** The registers that it uses for itself. */
  readonly scratch: readonly string[];
  /** Why it must not be run, where the architecture does not say what would happen. */
  readonly unpredictable?: string;
  /** What it needs of the CPU, in the words of /proc/cpuinfo. */
  readonly features: readonly string[];
  readonly operands: readonly {
    readonly name: string;
    readonly constraint: string;
    readonly initial: bigint | { readonly location: number; readonly offset: number };
    /** The result field that takes the register's final value. */
    readonly field?: number;
  }[];
}

/** Each result field is written by exactly one actor, once. The arbiter may then read and replace it. */
export interface Program {
  readonly locations: readonly Location[];
  readonly results: readonly Field[];
  readonly actors: readonly Routine[];
  readonly arbiter?: Routine;
  /** A termination test: `actors` is the one actor and then the signal. */
  readonly termination?: boolean;
  readonly assembly?: { readonly arch: ArchitectureName; readonly actors: readonly AssemblyRoutine[] };
}
