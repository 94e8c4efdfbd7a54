// What the assembly dialects share: the table of threads, registers, addresses, labels and branches.
// Each instruction is recorded twice from its parsed form: as statements for the models, and as text to run.
import { range, remember } from '../../collections';
import type { AccessMode } from '../../define/orders';
import type { Place } from '../../errors';
import { addressOf, RoutineBuilder } from '../../program/builder';
import { apply, cast, constant } from '../../program/expressions';
import type { Address, ArmTrait, AssemblyRoutine, Block, Expression, Local, Statement } from '../../program/program';
import { TRAILER } from './condition';
import type { Output, Thread } from './dialect';
import { limits, type Scanner } from './scanner';
import { shownType, type Symbols } from './symbols';

export type Bits = 32 | 64;

export interface Register {
  /** Its canonical name, or undefined for a register that reads as zero. */
  readonly name?: string;
  readonly bits: Bits;
}

export interface InstructionSet {
  parse(thread: AssemblyThread, mnemonic: string): void;
  /** The instruction that zeroes an operand. */
  clear(operand: string): string;
  constraintOf(register: string): string;
}

export const truncated = (value: Expression, bits: Bits): Expression =>
  apply('&', value, constant((1n << BigInt(bits)) - 1n));

/** Registers that hold an address, with the location that it is based on. Their locals hold only the offset. */
type Bases = Map<string, string>;
const AMBIGUOUS = '';

function mergeBases(a: Bases, b: Bases): Bases {
  return new Map(
    [...a.keys(), ...b.keys()].map((name) => [name, a.get(name) === b.get(name) ? a.get(name)! : AMBIGUOUS]),
  );
}

interface Label {
  readonly id: number;
  readonly firstUse: Place;
  bases?: Bases;
  placed?: boolean;
}

export class AssemblyThread implements Thread {
  readonly code: RoutineBuilder;
  /** The two sides of the last comparison, moved to the top of 64 bits. */
  readonly flags: readonly [Local, Local];
  private readonly instructions: string[] = [];
  private readonly locals = new Map<string, Local>();
  private readonly written = new Set<string>();
  private readonly directAddresses = new Set<number>();
  private readonly labels = new Map<string, Label>();
  private readonly placed: Label[] = [];
  private bases: Bases = new Map();
  private reachable = true;
  /** A backward branch restarts the thread's one loop, which then skips to the label named here. */
  private readonly resumeAt: Local;
  private readonly restart: number;
  private loops = false;

  constructor(
    readonly scanner: Scanner,
    private readonly symbols: Symbols,
    private readonly thread: number,
    private readonly instructionSet: InstructionSet,
  ) {
    const code = (this.code = new RoutineBuilder(symbols.locations));
    this.flags = [code.local('bigint'), code.local('bigint')];
    [this.resumeAt, this.restart] = [code.local('number'), code.label()];
    for (const variable of symbols.variables.values()) {
      if (variable.thread === thread && typeof variable.initial === 'string')
        this.bases.set(variable.name, variable.initial);
    }
  }

  fail(what: string, advice: string): never {
    return this.scanner.fail(what, advice, this.code.at);
  }

  emit(instruction: string): void {
    if (this.instructions.push(instruction) > limits.statements)
      this.fail('The thread is too long.', `The limit is ${limits.statements} instructions.`);
  }

  private local(name: string): Local {
    return remember(this.locals, name, () => this.code.local('bigint', name));
  }

  /** The location that a register points into, if it holds an address. */
  baseOf({ name }: Register): string | undefined {
    const base = name && this.bases.get(name);
    if (base === AMBIGUOUS)
      this.fail(
        `${name} holds an address that depends on the path taken, which is not supported.`,
        'Use one register for each location.',
      );
    return base;
  }

  /** The register's number, or the offset of the address in it. */
  offsetIn({ name, bits }: Register): Expression {
    return name === undefined ? constant(0n) : truncated(this.local(name), bits);
  }

  read(register: Register): Expression {
    if (this.baseOf(register))
      this.fail(
        `The address in ${register.name} is used as a value, which is not supported.`,
        'Use addresses only to access memory.',
      );
    return this.offsetIn(register);
  }

  write({ name, bits }: Register, value: Expression, base?: string): void {
    if (name === undefined) return;
    if (base && bits !== 64) this.fail('An address is cut to 32 bits.', 'Use the 64-bit register.');
    if (base) this.bases.set(name, base);
    else this.bases.delete(name);
    this.written.add(name);
    this.code.assign(this.local(name), truncated(apply('BigInt', value), bits));
  }

  compare(left: Expression, right: Expression, bits: Bits): void {
    [left, right].forEach((side, at) =>
      this.code.assign(this.flags[at], truncated(apply('<<', side, constant(BigInt(64 - bits))), 64)),
    );
  }

  /** An access at `offset` from a location. The offset must come to zero, but the dependency on it is real. */
  address(base: string, offset: Expression, bits: Bits): Address {
    const location = this.symbols.access(base, bits === 32 ? 'u32' : 'u64', this.code.at!);
    const index = truncated(offset, 64);
    const problem = `an access is at an offset from \`${base}\`, which is not supported`;
    if (index.op === 'const' && index.value) this.fail(`This is unsupported: ${problem}.`, 'Use separate locations.');
    this.code.check(apply('===', index, constant(0n)), problem);
    return addressOf(location, apply('Number', index));
  }

  addressIn(register: Register, offset: Expression, bits: Bits): Address {
    const base =
      this.baseOf(register) ??
      this.fail(
        `${register.name ?? 'The register'} does not hold the address of a location.`,
        'Give it one in the initial state, as in `0:X1=x`.',
      );
    if (offset.op === 'const') this.address(base, offset, bits);
    return this.address(base, apply('+', this.offsetIn(register), offset), bits);
  }

  /** The operand that holds the address of a location named in an instruction. */
  operandFor({ location }: Address): string {
    this.directAddresses.add(location);
    return `at${location}`;
  }

  storable({ location }: Address, value: Expression): Expression {
    return cast(this.symbols.locations[location].type, value);
  }

  load(address: Address, order: AccessMode, trait?: ArmTrait): Expression {
    return apply('BigInt', this.code.load(address, order, trait));
  }

  private label(name: string): Label {
    if (this.labels.size > limits.nesting)
      this.fail('The thread has too many labels.', `The limit is ${limits.nesting}.`);
    return remember(this.labels, name, () => ({ id: this.code.label(), firstUse: this.code.at! }));
  }

  /** Reads a label and branches to it, if `condition` holds or is absent. Returns the label as the assembler spells it. */
  branch(condition?: Expression): string {
    const { code } = this;
    const label = this.label(this.scanner.name('a label'));
    const merged = mergeBases(label.bases ?? this.bases, this.bases);
    let jump: Statement[] = [{ kind: 'break', label: label.id }];
    if (label.placed) {
      if ([...merged].some(([name, base]) => base !== label.bases!.get(name)))
        this.fail(
          'An address changes around this loop, which is not supported.',
          'Use one register for each location.',
        );
      jump = [
        { kind: 'assign', target: this.resumeAt, value: constant(label.id) },
        { kind: 'continue', label: this.restart },
      ];
      this.loops = true;
    }
    label.bases = merged;
    code.when(condition ?? constant(true), jump);
    this.reachable &&= condition !== undefined;
    return `${label.id}${label.placed ? 'b' : 'f'}`;
  }

  private placeLabel(name: string): void {
    const label = this.label(name);
    if (label.placed) this.fail(`The label \`${name}\` is defined twice.`, 'Rename one.');
    const incoming = label.bases ?? this.bases;
    this.bases = mergeBases(incoming, this.reachable ? this.bases : incoming);
    [label.bases, label.placed, this.reachable] = [new Map(this.bases), true, true];
    this.placed.push(label);
    this.code.statements = [{ kind: 'block', label: label.id, body: this.code.statements }];
    this.emit(`${label.id}:`);
  }

  parseCell(): void {
    const { scanner } = this;
    for (;;) {
      this.code.at = scanner.place();
      const label = scanner.match(/[A-Za-z_]\w*[ \t]*:/y);
      if (!label) break;
      this.placeLabel(label.slice(0, -1).trim());
    }
    if (!scanner.sees(/[|;]/y)) this.instructionSet.parse(this, scanner.name('an instruction').toUpperCase());
  }

  /** Puts the skip to `resumeAt` at the very start, inside the blocks of all labels. */
  private withDispatch(block: Block): Block {
    const [first, ...rest] = block;
    if (first?.kind === 'block') return [{ ...first, body: this.withDispatch(first.body) }, ...rest];
    const skipTo = ({ id }: Label): Statement => ({
      kind: 'if',
      condition: apply('===', this.resumeAt, constant(id)),
      then: [{ kind: 'break', label: id }],
      else: [],
    });
    return [...this.placed.map(skipTo), ...block];
  }

  finish(outputs: readonly Output[]): ReturnType<Thread['finish']> {
    const { code, symbols } = this;
    for (const [name, { placed, firstUse }] of this.labels)
      if (!placed) this.scanner.fail(`There is no label \`${name}\` in P${this.thread}.`, 'Define it.', firstUse);
    const body: Block = this.loops
      ? [
          {
            kind: 'loop',
            label: this.restart,
            body: [...this.withDispatch(code.statements), { kind: 'break', label: this.restart }],
          },
        ]
      : code.statements;
    const epilogue = code.nested(() => {
      for (const { variable, field } of outputs) {
        code.at = variable.place;
        code.emit({
          kind: 'writeResult',
          field,
          value: cast(shownType(variable), this.read({ name: variable.name, bits: 64 })),
        });
      }
    });

    const clearing: string[] = [];
    const operands: AssemblyRoutine['operands'][number][] = [...this.directAddresses].map((location) => ({
      name: `at${location}`,
      constraint: 'r',
      initial: { location },
    }));
    [code.statements, code.at] = [[], undefined];
    for (const [name, local] of this.locals) {
      const { initial: given } = symbols.variable(this.thread, name);
      const initial =
        typeof given === 'string'
          ? { location: symbols.locate(symbols.variable(undefined, given)) }
          : BigInt.asUintN(64, given);
      code.assign(local, constant(typeof initial === 'bigint' ? initial : 0n));
      // An operand that is both read and written counts twice against the compiler's limit of thirty.
      const mode = !this.written.has(name) ? '' : initial === 0n ? '=&' : '+&';
      if (mode === '=&') clearing.push(this.instructionSet.clear(name));
      const field = outputs.find(({ variable }) => variable.name === name)?.field;
      operands.push({ name, constraint: mode + this.instructionSet.constraintOf(name), initial, field });
    }
    this.compare(constant(1n), constant(0n), 64);
    code.assign(this.resumeAt, constant(-1));
    code.statements.push(...body, ...epilogue);
    return { routine: code.finish(), assembly: { instructions: [...clearing, ...this.instructions], operands } };
  }
}

/** Reads the table of an assembly test, which has a column for each thread. */
export function parseColumns(scanner: Scanner, symbols: Symbols, instructionSet: InstructionSet): Thread[] {
  let count = 0;
  do {
    scanner.checkThreads(count + 1);
    if (!scanner.accept(`P${count}`, `p${count}`)) scanner.unexpected(`\`P${count}\``);
    count++;
  } while (scanner.accept('|'));
  scanner.expect(';');
  const threads = range(count).map((index) => new AssemblyThread(scanner, symbols, index, instructionSet));
  while (!scanner.sees(TRAILER)) {
    threads.forEach((thread, index) => {
      thread.parseCell();
      const separator = index < count - 1 ? /\|/y : /;/y;
      if (!scanner.match(separator)) scanner.unexpected(index < count - 1 ? '`|`' : '`;`');
    });
  }
  return threads;
}
