// The operands of AArch64 instructions. herd7 takes constants and offsets that no instruction can encode, so those
// go through a scratch register.
import { range } from '../../collections';
import type { Expression } from '../../program/program';
import { operandName, type AssemblyThread, type Register, type Spelled } from './assembly';
import { conditionOn, number, plus, rotatedRight, shiftLeft, shiftRight, signed, truncated } from './bits';

/** Parses an instruction's operands, and records its meaning and its text. It is given its pattern's match. */
export type Handler = (thread: AssemblyThread, mnemonic: string, ...parts: string[]) => void;
export type Handlers = readonly (readonly [RegExp, Handler])[];

const prefixOf = (bits: number) => (bits === 32 ? 'w' : 'x');

export const spelled = (name: string | undefined, bits: number): Spelled<Register> => ({
  name,
  bits,
  text: name ? `%${prefixOf(bits)}[${operandName(name)}]` : `${prefixOf(bits)}zr`,
});

export function registerNamed(text: string): Spelled<Register> | undefined {
  const [, size, index] = /^([WX])(ZR|[12]?\d|30)$/.exec(text.toUpperCase()) ?? [];
  return size ? spelled(index === 'ZR' ? undefined : `X${index}`, size === 'W' ? 32 : 64) : undefined;
}

export function scratchRegister(thread: AssemblyThread, index: number, bits = 64): string {
  thread.scratch.add(`x${index}`);
  return `${prefixOf(bits)}${index}`;
}

export function emitConstant(thread: AssemblyThread, register: string, value: bigint, bits: number): string {
  for (const shift of range(bits / 16).map((half) => 16 * half)) {
    const half = BigInt.asUintN(16, value >> BigInt(shift));
    if (shift === 0) thread.emit('mov', register, `#${half}`);
    else if (half !== 0n) thread.emit('movk', register, `#${half}`, `lsl #${shift}`);
  }
  return register;
}

export function parseRegister(thread: AssemblyThread, bits?: number): Spelled<Register> {
  const { scanner } = thread;
  const [, size = 'X'] = /^(\w)?%$/.exec(scanner.match(/[WX]?%/iy) ?? '') ?? [undefined, ''];
  const text = scanner.name('a register');
  const register =
    (size ? spelled(`%${text}`, /w/i.test(size) ? 32 : 64) : registerNamed(text)) ??
    thread.fail(`The register \`${text}\` is not supported.`, 'Use W0 to W30, X0 to X30, WZR or XZR.');
  if (bits && register.bits !== bits)
    thread.fail(
      `Mixed-size operands: \`${text}\` stands where a ${bits}-bit register should.`,
      'Make the sizes agree.',
    );
  return register;
}

export function nextRegister(thread: AssemblyThread, bits?: number): Spelled<Register> {
  thread.scanner.expect(',');
  return parseRegister(thread, bits);
}

export const seesImmediate = ({ scanner }: AssemblyThread): boolean => scanner.sees(/[#\d-]/y);

export function parseImmediate({ scanner }: AssemblyThread): bigint {
  scanner.accept('#');
  return scanner.integer();
}

/** A number of bits, below `limit`. */
export function parseCount(thread: AssemblyThread, limit: number): number {
  const count = Number(parseImmediate(thread));
  if (count < 0 || count >= limit) thread.fail(`${count} is out of range here.`, `Use 0 to ${limit - 1}.`);
  return count;
}

export function nextCount(thread: AssemblyThread, limit: number): number {
  thread.scanner.expect(',');
  return parseCount(thread, limit);
}

export function conditionNamed(thread: AssemblyThread, code: string): Expression {
  return (
    conditionOn(thread.flags, code.toUpperCase()) ??
    thread.fail(`The condition \`${code}\` is not supported.`, 'Check its spelling.')
  );
}

export const shifts: Record<string, (value: Expression, by: Expression, bits: number) => Expression> = {
  LSL: (value, by) => shiftLeft(value, by),
  LSR: (value, by) => shiftRight(value, by),
  ASR: (value, by, bits) => shiftRight(signed(value, bits), by),
  ROR: rotatedRight,
};

export const widths: Record<string, number> = { B: 8, H: 16, W: 32, X: 64 };

/** `kind` is such as SXTB. */
export const extended = (value: Expression, kind: string): Expression =>
  (kind[0] === 'S' ? signed : truncated)(value, widths[kind[3]]);

export interface Flexible {
  readonly value: Expression;
  /** Set for a constant, whose text is then for its user to make. */
  readonly constant?: bigint;
  readonly modifier?: string;
  readonly amount: number;
}

/** A constant or a register, which may be shifted or extended. */
export function parseFlexible(thread: AssemblyThread, bits: number): Spelled<Flexible> {
  const { scanner } = thread;
  const base = seesImmediate(thread) ? parseImmediate(thread) : parseRegister(thread);
  const modifier = scanner.accept(',') ? scanner.name('a shift or an extension').toUpperCase() : undefined;
  const isExtension = /^[SU]XT[BHWX]$/.test(modifier ?? '');
  if (modifier && !(typeof base === 'bigint' ? modifier === 'LSL' : isExtension || Object.hasOwn(shifts, modifier)))
    thread.fail(`\`${modifier}\` is not supported here.`, 'Use LSL, LSR, ASR, ROR, or an extension such as SXTW.');
  const amount = modifier && seesImmediate(thread) ? parseCount(thread, bits) : 0;
  if (typeof base === 'bigint') {
    const constant = base << BigInt(amount);
    return { value: truncated(number(constant), bits), constant, amount: 0, text: '' };
  }
  if (!isExtension && base.bits !== bits)
    thread.fail(
      'Mixed-size operands: a register is not as wide as its use.',
      'Make the sizes agree, or extend a W register with SXTW.',
    );
  const value = thread.read(base);
  if (!modifier) return { value, amount, text: base.text };
  const changed = isExtension
    ? shiftLeft(extended(value, modifier), amount)
    : shifts[modifier](value, number(amount), bits);
  const { text } = isExtension ? spelled(base.name, modifier[3] === 'X' ? bits : 32) : base;
  const suffix = amount > 0 || !isExtension ? ` #${amount}` : '';
  return { value: truncated(changed, bits), modifier, amount, text: `${text},${modifier.toLowerCase()}${suffix}` };
}

/** The text of an operand whose instruction can itself hold constants from 0 to `most`. */
export function textOf(
  thread: AssemblyThread,
  { constant, text }: Spelled<Flexible>,
  bits: number,
  most = -1n,
): string {
  if (constant === undefined) return text;
  if (constant >= 0n && constant <= most) return `#${constant}`;
  return emitConstant(thread, scratchRegister(thread, 17, bits), constant, bits);
}

export const MOST_ADDEND = 4095n;

export interface Reference {
  readonly pointer: Expression;
  /** It moves its base register before the access. */
  readonly isPreIndexed: boolean;
  /** Emits the instruction with this as its last operand, and moves the base register if it is to. */
  finish(mnemonic: string, ...registers: string[]): void;
}

/** `[base]`, `[base,offset]`, `[base,#n]!` or `[base],#n`. Only a plain load or store of `bytes` can hold an offset. */
export function nextReference(thread: AssemblyThread, bytes?: number): Reference {
  const { scanner } = thread;
  scanner.expect(',');
  scanner.expect('[');
  const base = parseRegister(thread, 64);
  if (!base.name) thread.fail('The zero register cannot hold an address.', 'Use another.');
  const offset = scanner.accept(',') ? parseFlexible(thread, 64) : undefined;
  scanner.expect(']');
  const isPreIndexed = scanner.accept('!');
  const step = isPreIndexed ? offset : scanner.accept(',') ? parseFlexible(thread, 64) : undefined;
  const start = thread.hold(thread.read(base));
  const pointer = offset ? thread.hold(plus(start, offset.value)) : start;
  const add = (target: string, addend: Spelled<Flexible>) => (
    thread.emit('add', target, base.text, textOf(thread, addend, 64, MOST_ADDEND)),
    target
  );

  function inside(): string {
    if (!offset || offset.constant === 0n) return base.text;
    if (isPreIndexed) return add(base.text, offset);
    const { constant, modifier = 'LSL', amount, text } = offset;
    if (bytes && constant !== undefined && constant >= -256n && constant < 256n) return `${base.text},#${constant}`;
    const isIndex =
      constant === undefined && /^(LSL|[SU]XTW)$/.test(modifier) && (amount === 0 || 1 << amount === bytes);
    return bytes && isIndex ? `${base.text},${text}` : add(scratchRegister(thread, 16), offset);
  }

  return {
    pointer,
    isPreIndexed,
    finish(mnemonic, ...registers) {
      thread.emit(mnemonic, ...registers, `[${inside()}]`);
      if (step && !isPreIndexed) add(base.text, step);
      if (step) thread.write(base, plus(start, step.value));
    },
  };
}
