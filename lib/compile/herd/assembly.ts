// What the assembly dialects share: the table of threads, registers and addresses.
// Each instruction is recorded twice from its parsed form: as statements for the models, and as text to run.
import type { Trait } from '../../architectures';
import { range, remember } from '../../collections';
import type { AccessMode } from '../../define/orders';
import { RoutineBuilder } from '../../program/builder';
import { apply, constant } from '../../program/expressions';
import { pointerTo, targetOf } from '../../program/pointers';
import type { Address, AssemblyRoutine, Block, Expression, Local } from '../../program/program';
import { localsIn } from '../../program/walk';
import { minus, number, truncated } from './bits';
import { TRAILER } from './condition';
import type { Output, Source, ParsedThread } from './dialect';
import { Labels } from './labels';
import { limits, type Scanner } from './scanner';
import { isAddress } from './symbols';

export interface Register {
  /** Its canonical name, or undefined for a register that reads as zero. */
  readonly name?: string;
  readonly bits: number;
}

/** An operand, with its text rebuilt for the assembler. */
export type Spelled<T> = T & { readonly text: string };

export interface InstructionSet {
  /** The register that is always zero. */
  readonly zero?: string;
  parse(thread: AssemblyThread, mnemonic: string): void;
  /** The instruction that zeroes an operand. */
  clear(operand: string): string;
  constraintOf(register: string): string;
}

/** What the compiler calls a register. */
export const operandName = (register: string): string => register.replace(/\W/g, (mark) => `_${mark.charCodeAt(0)}_`);

export class AssemblyThread implements ParsedThread {
  readonly scanner: Scanner;
  readonly code: RoutineBuilder;
  /** See bits.ts. */
  readonly flags: Local;
  readonly scratch = new Set<string>();
  readonly features = new Set<string>();
  /** The size of the last exclusive load. */
  reserved?: number;
  unpredictable?: string;
  private readonly instructions: { readonly meaning: Block; readonly text: readonly string[] }[] = [];
  private text: string[] = [];
  private readonly labels: Labels;
  private readonly locals = new Map<string, Local>();
  private readonly written = new Set<string>();
  private readonly directAddresses = new Set<number>();
  /** For a local, the location that it points into unless a branch says otherwise. Nothing's meaning rests on it. */
  private readonly likelyTargets = new Map<number, number | undefined>();

  constructor(
    private readonly source: Source,
    private readonly thread: number,
    private readonly instructionSet: InstructionSet,
  ) {
    this.scanner = source.scanner;
    this.code = new RoutineBuilder(source.storage.locations);
    this.flags = this.code.local('bigint');
    this.labels = new Labels(this.scanner, this.code);
  }

  fail(what: string, advice: string): never {
    return this.scanner.fail(what, advice, this.code.at);
  }

  refuseInstruction(mnemonic: string): never {
    const advice = 'The manual lists those that are, in docs/litmus-files.md.';
    return this.fail(`The instruction \`${mnemonic}\` is not supported.`, advice);
  }

  emit(mnemonic: string, ...operands: readonly string[]): void {
    this.text.push(`${mnemonic.toLowerCase()} ${operands.join()}`.trim());
  }

  private local(name: string): Local {
    return remember(this.locals, name, () => {
      const local = this.code.local('bigint', name);
      const [initial] = this.source.symbols.variable(this.thread, name).initial;
      if (isAddress(initial)) this.likelyTargets.set(local.id, this.source.storage.locateNamed(initial.target));
      return local;
    });
  }

  private likelyTargetOf(value: Expression): number | undefined {
    return localsIn(value)
      .map(({ id }) => this.likelyTargets.get(id))
      .find((target) => target !== undefined);
  }

  read({ name, bits }: Register): Expression {
    return name === undefined ? number(0) : truncated(this.local(name), bits);
  }

  /** The rest of the register becomes zero. */
  write({ name, bits }: Register, value: Expression): void {
    if (name === undefined) return;
    const local = this.local(name);
    this.likelyTargets.set(local.id, bits === 64 ? this.likelyTargetOf(value) : undefined);
    this.written.add(name);
    this.code.assign(local, truncated(value, bits));
  }

  /** The value as it is now, whatever the instruction goes on to write. */
  hold(value: Expression): Expression {
    const held = this.code.hold(value);
    if (held.op === 'local') this.likelyTargets.set(held.id, this.likelyTargetOf(value));
    return held;
  }

  /** Runs one of two effects, with no branch that a CPU could see. */
  select(condition: Expression, then: () => void, otherwise: () => void): void {
    const { code } = this;
    code.emit({ kind: 'if', condition, then: code.nested(then), else: code.nested(otherwise), selects: true });
  }

  addressAt(pointer: Expression, size: number, location = this.likelyTargetOf(pointer)): Address {
    this.source.storage.noteAccess(location, size);
    const index = apply('Number', minus(truncated(pointer, 64), pointerTo(location ?? 0)));
    return { location: location ?? 0, index, size };
  }

  /** A location named in an instruction: its address, and the operand that holds that. */
  locationNamed(name: string): { location: number; pointer: Expression; operand: string } {
    const location = this.source.storage.locateNamed(name);
    this.directAddresses.add(location);
    return { location, pointer: number(pointerTo(location)), operand: `at${location}` };
  }

  load(address: Address, order: AccessMode, trait?: Trait): Expression {
    const target = this.code.local('bigint');
    this.code.emit({ kind: 'load', target, address, order, trait });
    return target;
  }

  /** Reads where to branch to, which may be `.+8` where instructions have one size. Returns the label's text. */
  branch(condition: Expression = constant(true), instructionBytes?: number): string {
    const {
      scanner,
      labels,
      instructions: { length },
    } = this;
    if (!instructionBytes || !scanner.accept('.')) return labels.branch(length, scanner.name('a label'), condition);
    scanner.accept('+');
    const distance = Number(scanner.integer()) / instructionBytes;
    if (!Number.isInteger(distance)) this.fail('This branch leads into an instruction.', 'Use a label.');
    return labels.branch(length, length + distance, condition);
  }

  parseCell(): void {
    const { scanner, code, instructions } = this;
    for (;;) {
      code.at = scanner.place();
      const label = scanner.match(/[A-Za-z_]\w*[ \t]*:/y);
      if (!label) break;
      this.labels.place(label.slice(0, -1).trim(), instructions.length);
    }
    if (scanner.sees(/[|;]/y)) return;
    const text = (this.text = []);
    const meaning = code.nested(() => this.instructionSet.parse(this, scanner.name('an instruction').toUpperCase()));
    if (instructions.push({ meaning, text }) > limits.statements)
      this.fail('The thread is too long.', `The limit is ${limits.statements} instructions.`);
  }

  finish(outputs: readonly Output[]): ReturnType<ParsedThread['finish']> {
    const {
      code,
      labels,
      instructionSet,
      source: { symbols, storage },
    } = this;
    const body = labels.join(
      this.instructions.map(({ meaning }) => meaning),
      this.thread,
    );
    code.at = undefined;
    const epilogue = code.nested(() => {
      for (const {
        variable: { name },
        field,
      } of outputs) {
        const local = this.local(name);
        code.emit({ kind: 'writeResult', field, value: local });
      }
    });

    const clearing: string[] = [];
    const operands: AssemblyRoutine['operands'][number][] = [...this.directAddresses].map((location) => ({
      name: `at${location}`,
      constraint: 'r',
      initial: { location, offset: 0 },
    }));
    for (const [name, local] of this.locals) {
      const [given] = name === instructionSet.zero ? [] : symbols.variable(this.thread, name).initial;
      const value = BigInt.asUintN(64, storage.valueOf(given));
      code.assign(local, constant(value));
      // An operand that is both read and written counts twice against the compiler's limit of thirty.
      const mode = !this.written.has(name) ? '' : value === 0n ? '=&' : '+&';
      if (mode === '=&') clearing.push(instructionSet.clear(operandName(name)));
      operands.push({
        name: operandName(name),
        constraint: mode + instructionSet.constraintOf(name),
        initial: isAddress(given) ? targetOf(value, storage.locations.length)! : value,
        field: outputs.find(({ variable }) => variable.name === name)?.field,
      });
    }
    code.assign(this.flags, number(0));
    code.statements.push(...body, ...epilogue);
    const written = [...this.instructions, { text: [] }].flatMap(({ text }, position) => [
      ...labels.idsAt(position).map((id) => `${id}:`),
      ...text,
    ]);
    const needs = { scratch: [...this.scratch], features: [...this.features], unpredictable: this.unpredictable };
    return {
      routine: code.finish(),
      assembly: { instructions: [...clearing, ...written], operands, ...needs },
    };
  }
}

/** Reads the table of an assembly test, which has a column for each thread. */
export function parseColumns(source: Source, instructionSet: InstructionSet): ParsedThread[] {
  const { scanner } = source;
  let count = 0;
  do {
    scanner.checkThreads(count + 1);
    if (!scanner.accept(`P${count}`, `p${count}`)) scanner.unexpected(`\`P${count}\``);
    count++;
  } while (scanner.accept('|'));
  scanner.expect(';');
  const threads = range(count).map((index) => new AssemblyThread(source, index, instructionSet));
  while (!scanner.sees(TRAILER)) {
    threads.forEach((thread, index) => {
      thread.parseCell();
      const separator = index < count - 1 ? /\|/y : /;/y;
      if (!scanner.match(separator)) scanner.unexpected(index < count - 1 ? '`|`' : '`;`');
    });
  }
  return threads;
}
