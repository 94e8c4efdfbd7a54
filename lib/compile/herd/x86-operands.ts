// The operands of x86 instructions, in AT&T syntax (X86_64) and in Intel syntax (X86). They are run in AT&T's.
import type { Address, Expression } from '../../program/program';
import type { AssemblyThread, Register } from './assembly';
import { and, number, or, plus, shiftLeft, shiftRight, times, truncated } from './bits';

export type Syntax = 'att' | 'intel';

/** `shift` is 8 for AH and its like. */
type Part = Required<Register> & { readonly shift: number };

interface Memory {
  readonly pointer: Expression;
  readonly location?: number;
  readonly text: string;
}

export type Parsed = { immediate: bigint } | { register: Part } | { memory: Memory; bits?: number };

export interface Operand {
  readonly text: string;
  readonly address?: Address;
  read(): Expression;
  write(value: Expression): void;
}

const legacy = ['ax', 'bx', 'cx', 'dx', 'si', 'di', 'bp'];
const numbered = [8, 9, 10, 11, 12, 13, 14, 15].map((index) => `r${index}`);

export const registerNames = {
  att: [...legacy.map((name) => `r${name}`), ...numbered],
  intel: legacy.map((name) => `e${name}`.toUpperCase()),
};

const spellings: readonly (readonly [bits: number, shift: number, names: readonly string[]])[] = [
  [64, 0, registerNames.att],
  [32, 0, [...legacy.map((name) => `e${name}`), ...numbered.map((name) => `${name}d`)]],
  [16, 0, [...legacy, ...numbered.map((name) => `${name}w`)]],
  [8, 0, [...legacy.map((name) => `${name.replace('x', '')}l`), ...numbered.map((name) => `${name}b`)]],
  [8, 8, ['ah', 'bh', 'ch', 'dh']],
];

export function registerNamed(syntax: Syntax, text: string): Part | undefined {
  for (const [bits, shift, names] of spellings.slice(syntax === 'att' ? 0 : 1)) {
    const name = registerNames[syntax][names.indexOf(text.toLowerCase())];
    if (name) return { name, bits, shift };
  }
  return undefined;
}

export const suffixes: Record<string, number> = { B: 8, W: 16, L: 32, Q: 64 };
export const suffixOf = (bits: number): string => Object.keys(suffixes).find((each) => suffixes[each] === bits)!;

function parseRegister(thread: AssemblyThread, syntax: Syntax): Part {
  const name = thread.scanner.name('a register');
  return (
    registerNamed(syntax, name) ??
    thread.fail(
      `The register \`${name}\` is not supported.`,
      'Use the general registers, other than the stack pointer.',
    )
  );
}

interface Terms {
  /** A register, or the name of a location. */
  readonly base: Part | string;
  readonly displacement: bigint;
  readonly index?: Part;
  readonly scale?: bigint;
}

function memoryOf(thread: AssemblyThread, { base, displacement, index, scale = 1n }: Terms): Memory {
  if (BigInt.asIntN(32, displacement) !== displacement || ![1n, 2n, 4n, 8n].includes(scale))
    thread.fail(
      'No instruction can hold this address.',
      'Keep the displacement to 32 bits, and scale by 1, 2, 4 or 8.',
    );
  const whole = ({ name }: Part) => thread.read({ name, bits: 64 });
  const { pointer, operand, location } =
    typeof base === 'string'
      ? thread.locationNamed(base)
      : { pointer: whole(base), operand: base.name, location: undefined };
  return {
    pointer: thread.hold(plus(plus(pointer, displacement), index ? times(whole(index), scale) : 0)),
    location,
    text: `${displacement || ''}(%q[${operand}]${index ? `,%q[${index.name}],${scale}` : ''})`,
  };
}

function parseAtt(thread: AssemblyThread): Parsed {
  const { scanner } = thread;
  const register = () => (scanner.expect('%'), parseRegister(thread, 'att'));
  if (scanner.accept('$')) return { immediate: scanner.integer() };
  if (scanner.peek() === '%') return { register: register() };
  if (scanner.sees(/[A-Za-z_]/y)) return { memory: memoryOf(thread, { base: scanner.next(), displacement: 0n }) };
  const displacement = scanner.sees(/[([]/y) ? 0n : scanner.integer();
  const close = scanner.accept('(') ? ')' : scanner.accept('[') ? ']' : undefined;
  if (!close) return { immediate: displacement };
  const base = scanner.peek() === '%' ? register() : scanner.name('a register or a location');
  const index = scanner.accept(',') ? register() : undefined;
  const scale = index && scanner.accept(',') ? scanner.integer() : undefined;
  scanner.expect(close);
  return { memory: memoryOf(thread, { base, displacement, index, scale }) };
}

function parseIntel(thread: AssemblyThread): Parsed {
  const { scanner } = thread;
  if (scanner.accept('$') || scanner.sees(/[-\d]/y)) return { immediate: scanner.integer() };
  const size = scanner.match(/(BYTE|D?WORD)\s+PTR/iy)?.[0].toUpperCase();
  const close = scanner.accept('[') ? ']' : scanner.accept('(') ? ')' : undefined;
  scanner.accept('%');
  if (!close) return { register: parseRegister(thread, 'intel') };
  const name = scanner.name('a register or a location');
  const index = scanner.match(/\+(?=\s*[A-Za-z])/y) ? parseRegister(thread, 'intel') : undefined;
  const scale = index && scanner.accept('*') ? scanner.integer() : undefined;
  const displacement = scanner.accept('+') || scanner.peek() === '-' ? scanner.integer() : 0n;
  scanner.expect(close);
  const memory = memoryOf(thread, { base: registerNamed('intel', name) ?? name, displacement, index, scale });
  return { memory, bits: size ? { B: 8, W: 16, D: 32 }[size] : undefined };
}

/** Reads the operands, and returns them with the destination first. */
export function parseOperands(thread: AssemblyThread, syntax: Syntax, count: number): Parsed[] {
  const parsed = Array.from({ length: count }, (_, at) => {
    if (at > 0) thread.scanner.expect(',');
    return (syntax === 'att' ? parseAtt : parseIntel)(thread);
  });
  return syntax === 'att' ? parsed.reverse() : parsed;
}

export const bitsOf = (parsed: Parsed): number | undefined =>
  'register' in parsed ? parsed.register.bits : 'memory' in parsed ? parsed.bits : undefined;

function registerOperand(thread: AssemblyThread, { name, bits, shift }: Part): Operand {
  const whole = { name, bits: 64 };
  const others = ~(((1n << BigInt(bits)) - 1n) << BigInt(shift));
  return {
    text: `%${shift ? 'h' : { 8: 'b', 16: 'w', 32: 'k', 64: 'q' }[bits]}[${name}]`,
    read: () => truncated(shiftRight(thread.read(whole), shift), bits),
    // A write of fewer than 32 bits leaves the rest of the register alone.
    write: (value) =>
      bits >= 32
        ? thread.write({ name, bits }, value)
        : thread.write(whole, or(and(thread.read(whole), others), shiftLeft(truncated(value, bits), shift))),
  };
}

export function resolve(thread: AssemblyThread, parsed: Parsed, bits: number): Operand {
  if ('immediate' in parsed) {
    const write = () => thread.fail('A constant cannot be a destination.', 'Check the order of the operands.');
    const read = () => truncated(number(parsed.immediate), bits);
    return { text: `$${BigInt.asIntN(bits, parsed.immediate)}`, read, write };
  }
  if ('register' in parsed) {
    const { register } = parsed;
    if (register.bits !== bits)
      thread.fail(
        `Mixed-size operands: ${register.name} is used as ${register.bits} bits in a ${bits}-bit instruction.`,
        'Make the sizes agree.',
      );
    return registerOperand(thread, register);
  }
  const { pointer, location, text } = parsed.memory;
  const address = thread.addressAt(pointer, bits / 8, location);
  return {
    text,
    address,
    read: () => thread.load(address, 'relaxed'),
    write: (value) => thread.code.emit({ kind: 'store', address, value: truncated(value, bits), order: 'relaxed' }),
  };
}
