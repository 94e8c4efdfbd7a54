// x86 instructions, in AT&T syntax (X86_64) and in Intel syntax (X86).
import { apply, constant } from '../../program/expressions';
import type { Address, Expression, Operator, UpdateOperation } from '../../program/program';
import {
  parseColumns,
  truncated,
  type AssemblyThread,
  type Bits,
  type InstructionSet,
  type Register,
} from './assembly';
import type { Dialect } from './dialect';

type Syntax = 'att' | 'intel';
type Parsed = { immediate: bigint } | { register: Register } | { location: string } | { pointer: Register };

interface Operand {
  readonly text: string;
  readonly address?: Address;
  readonly register?: Register;
  read(): Expression;
  write(value: Expression): void;
}

const legacy = ['ax', 'bx', 'cx', 'dx', 'si', 'di', 'bp'];
const numbered = [8, 9, 10, 11, 12, 13, 14, 15].map((number) => `r${number}`);
const names = {
  att: [...legacy.map((name) => `r${name}`), ...numbered],
  intel: legacy.map((name) => `e${name}`.toUpperCase()),
};
const narrowNames = [...legacy.map((name) => `e${name}`), ...numbered.map((name) => `${name}d`)];

function registerNamed(syntax: Syntax, text: string): Register | undefined {
  const narrow = names[syntax][narrowNames.indexOf(text.toLowerCase())];
  if (narrow) return { name: narrow, bits: 32 };
  return syntax === 'att' && names.att.includes(text.toLowerCase())
    ? { name: text.toLowerCase(), bits: 64 }
    : undefined;
}

function parseOperand(thread: AssemblyThread, syntax: Syntax): Parsed {
  const { scanner } = thread;
  if (scanner.accept('$') || scanner.sees(/[-\d]/y)) return { immediate: scanner.integer() };
  const close = scanner.accept('(') ? ')' : scanner.accept('[') ? ']' : undefined;
  const marked = scanner.accept('%');
  const name = scanner.name('an operand');
  const register = marked || syntax === 'intel' ? registerNamed(syntax, name) : undefined;
  if (!register && (marked || (syntax === 'intel' && !close)))
    thread.fail(`The register \`${name}\` is not supported.`, 'Use the 32-bit and 64-bit general registers.');
  if (close) scanner.expect(close);
  return register ? (close ? { pointer: register } : { register }) : { location: name };
}

function resolve(thread: AssemblyThread, parsed: Parsed, bits: Bits): Operand {
  if ('immediate' in parsed) {
    const write = () => thread.fail('A constant cannot be a destination.', 'Check the order of the operands.');
    return {
      text: `$${BigInt.asIntN(bits, parsed.immediate)}`,
      read: () => truncated(constant(parsed.immediate), bits),
      write,
    };
  }
  if ('register' in parsed) {
    const { register } = parsed;
    if (register.bits !== bits)
      thread.fail(
        `Mixed-size operands: ${register.name} is used as ${register.bits} bits in a ${bits}-bit instruction.`,
        'Make the sizes agree.',
      );
    return {
      text: `%${bits === 32 ? 'k' : 'q'}[${register.name}]`,
      register,
      read: () => thread.read(register),
      write: (value) => thread.write(register, value),
    };
  }
  const address =
    'pointer' in parsed
      ? thread.addressIn(parsed.pointer, constant(0n), bits)
      : thread.address(parsed.location, constant(0n), bits);
  return {
    text: `(%q[${'pointer' in parsed ? parsed.pointer.name : thread.operandFor(address)}])`,
    address,
    read: () => truncated(thread.load(address, 'relaxed'), bits),
    write: (value) =>
      thread.code.emit({ kind: 'store', address, value: thread.storable(address, value), order: 'relaxed' }),
  };
}

const arithmetic: Record<string, [Operator, UpdateOperation]> = {
  ADD: ['+', 'fetchAdd'],
  INC: ['+', 'fetchAdd'],
  XADD: ['+', 'fetchAdd'],
  SUB: ['-', 'fetchSub'],
  DEC: ['-', 'fetchSub'],
  AND: ['&', 'fetchAnd'],
  OR: ['|', 'fetchOr'],
  XOR: ['^', 'fetchXor'],
};

function atomically(
  thread: AssemblyThread,
  operation: UpdateOperation,
  address: Address,
  value: Expression,
): Expression {
  return apply('BigInt', thread.code.update(operation, address, thread.storable(address, value), { order: 'seq_cst' }));
}

function compareExchange(thread: AssemblyThread, accumulator: Register, address: Address, desired: Expression): void {
  const [expected, value] = [thread.read(accumulator), desired].map((operand) => thread.storable(address, operand));
  const { seen } = thread.code.compareExchange(address, expected, value, { order: 'seq_cst' });
  thread.compare(thread.read(accumulator), apply('BigInt', seen), accumulator.bits);
  thread.write(accumulator, seen);
}

function parseDataInstruction(thread: AssemblyThread, syntax: Syntax, mnemonic: string, locked: boolean): void {
  const { scanner, code } = thread;
  const [, name, suffix] = /^(MOV|XCHG|CMPXCHG|CMP|XADD|ADD|SUB|INC|DEC|AND|OR|XOR)([LQ]?)$/.exec(mnemonic) ?? [];
  if (!name)
    thread.fail(
      `The instruction \`${mnemonic}\` is not supported.`,
      'The manual lists those that are, in docs/litmus-files.md.',
    );
  const parsed = [parseOperand(thread, syntax)];
  if (name !== 'INC' && name !== 'DEC') {
    scanner.expect(',');
    parsed[syntax === 'att' ? 'unshift' : 'push'](parseOperand(thread, syntax));
  }
  const bits = suffix
    ? suffix === 'Q'
      ? 64
      : 32
    : (parsed.find((operand) => 'register' in operand)?.register.bits ?? 32);
  const operands = parsed.map((operand) => resolve(thread, operand, bits));
  const [destination, source = resolve(thread, { immediate: 1n }, bits)] =
    name === 'XCHG' && operands[1].address ? operands.toReversed() : operands;
  const { address } = destination;
  if (address && source.address)
    thread.fail('An instruction cannot have two operands in memory.', 'Go through a register.');
  if (locked && (!address || name === 'MOV' || name === 'CMP'))
    thread.fail(`LOCK cannot go before this ${name}.`, 'Remove it.');
  if (name === 'CMPXCHG' && !(locked && source.register))
    thread.fail('CMPXCHG is supported only with LOCK, a register and memory.', 'Write it so.');
  thread.emit(
    `${locked ? 'lock ' : ''}${name.toLowerCase()}${bits === 32 ? 'l' : 'q'} ${operands
      .map(({ text }) => text)
      .reverse()
      .join(',')}`,
  );

  const given = code.hold(source.read());
  if (name === 'MOV') return destination.write(given);
  if (name === 'CMP') return thread.compare(destination.read(), given, bits);
  if (name === 'CMPXCHG') return compareExchange(thread, { name: names[syntax][0], bits }, address!, given);
  const [operator, operation = 'exchange'] = arithmetic[name] ?? [];
  const atomic = address && (locked || name === 'XCHG');
  const before = code.hold(atomic ? atomically(thread, operation, address, given) : destination.read());
  const after = operator ? apply(operator, before, given) : given;
  if (name === 'XCHG' || name === 'XADD') source.write(before);
  if (!atomic) destination.write(after);
  if (operator) thread.compare(after, constant(0n), bits);
}

function dialect(syntax: Syntax): Dialect {
  const instructionSet: InstructionSet = {
    clear: (operand) => `xorl %k[${operand}],%k[${operand}]`,
    constraintOf: (register) => (register === names[syntax][0] ? 'a' : 'r'),
    parse(thread, mnemonic) {
      if (mnemonic === 'LOCK') {
        thread.scanner.accept(';');
        parseDataInstruction(thread, syntax, thread.scanner.name('an instruction').toUpperCase(), true);
      } else if (/^([MLS]FENCE|NOP)$/.test(mnemonic)) {
        // Under TSO, loads are already in order among themselves, and so are stores.
        if (mnemonic === 'MFENCE') thread.code.emit({ kind: 'fence', order: 'seq_cst' });
        thread.emit(mnemonic.toLowerCase());
      } else if (/^(JMP|JN?[EZ])$/.test(mnemonic)) {
        const condition = mnemonic === 'JMP' ? undefined : apply(mnemonic[1] === 'N' ? '!==' : '===', ...thread.flags);
        thread.emit(`${mnemonic.toLowerCase()} ${thread.branch(condition)}`);
      } else {
        parseDataInstruction(thread, syntax, mnemonic, false);
      }
    },
  };
  return {
    arch: 'x64',
    registers: {
      canonical: (text) => registerNamed(syntax, text)?.name,
      compare: (a, b) => names[syntax].indexOf(a) - names[syntax].indexOf(b),
    },
    parseThreads: (scanner, symbols) => parseColumns(scanner, symbols, instructionSet),
  };
}

export const x86Att = dialect('att');
export const x86Intel = dialect('intel');
