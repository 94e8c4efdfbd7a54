// The operands of AArch64 instructions. Each comes with its text, rebuilt for the assembler.
import { apply, cast, constant, not } from '../../program/expressions';
import type { Address, Expression } from '../../program/program';
import { truncated, type AssemblyThread, type Bits, type Register } from './assembly';

export type Spelled<T> = T & { readonly text: string };

export function registerNamed(text: string): Spelled<Register> | undefined {
  const [, size, number] = /^([WX])(ZR|[12]?\d|30)$/.exec(text.toUpperCase()) ?? [];
  if (!size) return undefined;
  const bits = size === 'W' ? 32 : 64;
  return number === 'ZR'
    ? { bits, text: text.toLowerCase() }
    : { name: `X${number}`, bits, text: `%${size.toLowerCase()}[X${number}]` };
}

export function parseRegister(thread: AssemblyThread, bits?: Bits): Spelled<Register> {
  const text = thread.scanner.name('a register');
  const register =
    registerNamed(text) ??
    thread.fail(`The register \`${text}\` is not supported.`, 'Use W0 to W30, X0 to X30, WZR or XZR.');
  if (bits && register.bits !== bits)
    thread.fail(
      `Mixed-size operands: \`${text}\` stands where a ${bits}-bit register should.`,
      'Make the sizes agree.',
    );
  return register;
}

/** A constant, or a register that may be extended or shifted. `base` is set where it is a bare address. */
export function parseFlexible(thread: AssemblyThread, bits: Bits): Spelled<{ value: Expression; base?: string }> {
  const { scanner } = thread;
  const immediate = () => (scanner.accept('#'), scanner.integer());
  if (scanner.sees(/[#\d-]/y)) {
    const value = immediate();
    return { value: truncated(constant(value), bits), text: `#${value}` };
  }
  const register = parseRegister(thread);
  const modifier = scanner.accept(',') ? scanner.name('SXTW, UXTW or LSL').toUpperCase() : undefined;
  if (modifier && !/^([SU]XTW|LSL)$/.test(modifier))
    thread.fail(`\`${modifier}\` is not supported.`, 'Use SXTW, UXTW or LSL.');
  if (register.bits !== (modifier?.endsWith('XTW') ? 32 : bits))
    thread.fail(
      'Mixed-size operands: a register is not as wide as its use.',
      'Make the sizes agree, or extend a W register with SXTW.',
    );
  if (!modifier) return { value: thread.offsetIn(register), base: thread.baseOf(register), text: register.text };
  const shift = scanner.sees(/[#\d]/y) ? immediate() : undefined;
  if (shift !== undefined && (shift < 0n || shift >= bits))
    thread.fail(`A shift by ${shift} is out of range.`, `Use 0 to ${bits - 1}.`);
  const extended = modifier === 'SXTW' ? apply('BigInt', cast('i32', thread.read(register))) : thread.read(register);
  return {
    value: apply('<<', extended, constant(shift ?? 0n)),
    text: `${register.text},${modifier.toLowerCase()}${shift === undefined ? '' : ` #${shift}`}`,
  };
}

export function parseAddress(thread: AssemblyThread, bits: Bits): Spelled<{ address: Address }> {
  const { scanner } = thread;
  scanner.expect('[');
  const base = parseRegister(thread, 64);
  const offset = scanner.accept(',') ? parseFlexible(thread, 64) : undefined;
  scanner.expect(']');
  if (scanner.sees(/[,!]/y))
    thread.fail('Addressing that updates its base register is not supported.', 'Use a separate ADD.');
  if (offset?.base) thread.fail('An address is used as an offset, which is not supported.', 'Put the address first.');
  return {
    address: thread.addressIn(base, offset?.value ?? constant(0n), bits),
    text: `[${base.text}${offset ? `,${offset.text}` : ''}]`,
  };
}

/** A condition code, as a test of the two sides of the last CMP. */
export function conditionNamed(thread: AssemblyThread, code: string): Expression | undefined {
  const [left, right] = thread.flags;
  const signed = (value: Expression) => cast('i64', value);
  const difference = apply('-', signed(left), signed(right));
  const pairs: [string[], string[], Expression][] = [
    [['EQ'], ['NE'], apply('===', left, right)],
    [['CS', 'HS'], ['CC', 'LO'], apply('>=', left, right)],
    [['HI'], ['LS'], apply('>', left, right)],
    [['GE'], ['LT'], apply('>=', signed(left), signed(right))],
    [['GT'], ['LE'], apply('>', signed(left), signed(right))],
    [['MI'], ['PL'], apply('<', signed(difference), constant(0n))],
    [['VS'], ['VC'], apply('!==', signed(difference), difference)],
  ];
  const pair = pairs.find(([holds, fails]) => holds.includes(code) || fails.includes(code));
  return pair && (pair[0].includes(code) ? pair[2] : not(pair[2]));
}
