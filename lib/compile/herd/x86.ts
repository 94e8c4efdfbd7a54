// x86 instructions. The flags are kept as Arm's are, so the carry is the opposite of x86's.
import type { Expression } from '../../program/program';
import { parseColumns, type AssemblyThread, type InstructionSet } from './assembly';
import {
  and,
  bitOf,
  CARRY_BIT,
  conditionOn,
  either,
  equal,
  flagsOf,
  flagsOfDifference,
  flagsOfSum,
  inverted,
  minus,
  negated,
  number,
  oneIf,
  or,
  plus,
  shiftLeft,
  shiftRight,
  signed,
  truncated,
  xor,
} from './bits';
import type { Dialect } from './dialect';
import {
  bitsOf,
  parseOperands,
  registerNamed,
  registerNames,
  resolve,
  suffixes,
  suffixOf,
  type Operand,
  type Parsed,
  type Syntax,
} from './x86-operands';

const CARRY = 1 << CARRY_BIT;

interface Operation {
  readonly operands: number;
  result(left: Expression, right: Expression, bits: number): Expression;
  flags?(left: Expression, right: Expression, bits: number, before: Expression): Expression;
}

const ofSum = (left: Expression, right: Expression, bits: number) => xor(flagsOfSum(left, right, bits), CARRY);
const keepingCarry =
  (flags: typeof ofSum): Operation['flags'] =>
  (left, right, bits, before) =>
    or(and(flags(left, right, bits), ~CARRY), and(before, CARRY));
const logical = (result: Operation['result']): Operation => ({
  operands: 2,
  result,
  flags: (left, right, bits) => flagsOf(result(left, right, bits), bits, number(1)),
});

/** `shifted` gives the result with the last bit shifted out, in bit `bits` or, to the right, below bit 1. */
function shifting(
  shifted: (value: Expression, count: Expression, bits: number) => Expression,
  isLeft: boolean,
  overflows: boolean,
): Operation {
  const countOf = (right: Expression, bits: number) => and(right, bits === 64 ? 63 : 31);
  const wide = (left: Expression, right: Expression, bits: number) => shifted(left, countOf(right, bits), bits);
  const result: Operation['result'] = (...args) => shiftRight(wide(...args), Number(!isLeft));
  return {
    operands: 2,
    result,
    flags(left, right, bits, before) {
      const [after, carry] = [result(left, right, bits), bitOf(wide(left, right, bits), isLeft ? bits : 0)];
      const overflow = isLeft ? xor(bitOf(after, bits - 1), carry) : and(bitOf(left, bits - 1), Number(overflows));
      return either(equal(countOf(right, bits), 0), before, flagsOf(after, bits, xor(carry, 1), overflow));
    },
  };
}

const addition: Operation = { operands: 2, result: plus, flags: ofSum };
const subtraction: Operation = { operands: 2, result: minus, flags: flagsOfDifference };
const leftShift = shifting((value, count) => shiftLeft(value, count), true, true);

const operations: Record<string, Operation> = {
  MOV: { operands: 2, result: (_, right) => right },
  XCHG: { operands: 2, result: (_, right) => right },
  CMPXCHG: subtraction,
  XADD: addition,
  ADD: addition,
  SUB: subtraction,
  CMP: subtraction,
  INC: { operands: 1, result: plus, flags: keepingCarry(ofSum) },
  DEC: { operands: 1, result: minus, flags: keepingCarry(flagsOfDifference) },
  NEG: { operands: 1, result: negated, flags: (left, _, bits) => flagsOfDifference(number(0), left, bits) },
  NOT: { operands: 1, result: inverted },
  AND: logical(and),
  TEST: logical(and),
  OR: logical(or),
  XOR: logical(xor),
  SHL: leftShift,
  SAL: leftShift,
  SHR: shifting((value, count) => shiftRight(shiftLeft(value, 1), count), false, true),
  SAR: shifting((value, count, bits) => shiftRight(shiftLeft(signed(value, bits), 1), count), false, false),
};

/** x86's condition codes, each with Arm's of the same meaning. An N before one reverses it. */
const conditions: Record<string, readonly [string, string]> = {
  E: ['EQ', 'NE'],
  Z: ['EQ', 'NE'],
  S: ['MI', 'PL'],
  O: ['VS', 'VC'],
  G: ['GT', 'LE'],
  GE: ['GE', 'LT'],
  L: ['LT', 'GE'],
  LE: ['LE', 'GT'],
  A: ['HI', 'LS'],
  AE: ['HS', 'LO'],
  B: ['LO', 'HS'],
  C: ['LO', 'HS'],
  BE: ['LS', 'HI'],
};
const CONDITION = `(N?)(${Object.keys(conditions)
  .sort((a, b) => b.length - a.length)
  .join('|')})`;

interface Context {
  readonly thread: AssemblyThread;
  readonly syntax: Syntax;
  readonly isLocked: boolean;
}

type Handler = (context: Context, mnemonic: string, ...parts: string[]) => void;

const conditionOf = ({ flags }: AssemblyThread, reversed: string, code: string) =>
  conditionOn(flags, conditions[code][reversed.length])!;

const emit = ({ thread, isLocked }: Context, mnemonic: string, operands: readonly Operand[]) =>
  thread.emit(`${isLocked ? 'lock ' : ''}${mnemonic}`, ...operands.map(({ text }) => text).reverse());

const widthOf = (suffix: string, parsed: readonly Parsed[]) =>
  suffixes[suffix] ?? parsed.map(bitsOf).find((bits) => bits !== undefined) ?? 32;

function compareExchange({ thread, syntax }: Context, { address }: Operand, desired: Expression, bits: number): void {
  const accumulator = resolve(thread, { register: { name: registerNames[syntax][0], bits, shift: 0 } }, bits);
  const [expected, target] = [accumulator.read(), thread.code.local('bigint')];
  const { stored } = thread.code.compareExchange(address!, expected, desired, { order: 'seq_cst', target });
  thread.code.assign(thread.flags, flagsOfDifference(expected, target, bits));
  thread.select(
    stored,
    () => undefined,
    () => accumulator.write(target),
  );
}

const compute: Handler = (context, _, name, suffix) => {
  const { thread, syntax, isLocked } = context;
  const { code, flags } = thread;
  const operation = operations[name];
  const isShift = /^S[HA][LR]$/.test(name);
  const parsed = parseOperands(thread, syntax, operation.operands);
  const bits = widthOf(suffix, isShift ? parsed.slice(0, 1) : parsed);
  const operands = parsed.map((each, at) => resolve(thread, each, isShift && at === 1 ? 8 : bits));
  const [destination, source = resolve(thread, { immediate: 1n }, bits)] =
    name === 'XCHG' && operands[1].address ? operands.toReversed() : operands;
  const { address } = destination;
  const writes = name !== 'CMP' && name !== 'TEST';
  if (address && source.address)
    thread.fail('An instruction cannot have two operands in memory.', 'Go through a register.');
  if (isLocked && (!address || !writes || isShift || name === 'MOV'))
    thread.fail(`LOCK cannot go before this ${name}.`, 'Remove it.');
  if (name === 'CMPXCHG' && !(isLocked && 'register' in parsed[1]))
    thread.fail('CMPXCHG is supported only with LOCK, a register and memory.', 'Write it so.');
  emit(context, name + suffixOf(bits), operands);

  const given = thread.hold(source.read());
  if (name === 'MOV') return destination.write(given);
  if (name === 'CMPXCHG') return compareExchange(context, destination, given, bits);
  const isAtomic = address && (isLocked || name === 'XCHG');
  const target = isAtomic ? code.local('bigint') : undefined;
  const before = target ?? thread.hold(destination.read());
  const after = truncated(operation.result(before, given, bits), bits);
  if (target) code.update('exchange', address!, after, { order: 'seq_cst', target });
  if (operation.flags) code.assign(flags, operation.flags(before, given, bits, flags));
  if (name === 'XCHG' || name === 'XADD') source.write(before);
  if (writes && !isAtomic) destination.write(after);
};

const widen: Handler = (context, _, sign, from, to) => {
  const parsed = parseOperands(context.thread, context.syntax, 2);
  const widths = [to, from].map((suffix, at) => widthOf(suffix, [parsed[at]]));
  if (widths[0] <= widths[1] || !('register' in parsed[0]))
    context.thread.fail('This does not widen a value into a register.', 'Check the sizes of its operands.');
  const [destination, source] = parsed.map((each, at) => resolve(context.thread, each, widths[at]));
  destination.write((sign === 'S' ? signed : truncated)(source.read(), widths[1]));
  emit(context, `MOV${sign}${suffixOf(widths[1])}${suffixOf(widths[0])}`, [destination, source]);
};

const loadAddress: Handler = (context, _, suffix) => {
  const { thread } = context;
  const [target, source] = parseOperands(thread, context.syntax, 2);
  if (!('memory' in source)) return thread.fail('LEA needs an address.', 'Put it in brackets.');
  const bits = widthOf(suffix, [target]);
  const destination = resolve(thread, target, bits);
  destination.write(source.memory.pointer);
  thread.emit(`LEA${suffixOf(bits)}`, source.memory.text, destination.text);
};

const setIf: Handler = (context, mnemonic, reversed, code) => {
  const { thread } = context;
  const destination = resolve(thread, parseOperands(thread, context.syntax, 1)[0], 8);
  destination.write(oneIf(conditionOf(thread, reversed, code)));
  emit(context, mnemonic, [destination]);
};

const moveIf: Handler = (context, _, reversed, code, suffix) => {
  const { thread } = context;
  const parsed = parseOperands(thread, context.syntax, 2);
  const bits = widthOf(suffix, parsed);
  const [destination, source] = parsed.map((each) => resolve(thread, each, bits));
  destination.write(either(conditionOf(thread, reversed, code), source.read(), destination.read()));
  emit(context, `CMOV${reversed}${code}${suffixOf(bits)}`, [destination, source]);
};

const jump: Handler = ({ thread }, mnemonic, reversed, code) =>
  thread.emit(mnemonic, thread.branch(code ? conditionOf(thread, reversed, code) : undefined));

const fence: Handler = ({ thread }, mnemonic) => {
  // Under TSO, loads are already in order among themselves, and so are stores.
  if (mnemonic === 'MFENCE') thread.code.emit({ kind: 'fence', order: 'seq_cst' });
  thread.emit(mnemonic);
};

/** Its operand only gives it a length. */
const longNop: Handler = ({ thread }) => (thread.scanner.match(/[^|;]*/y), thread.emit('NOP'));

const handlers: readonly (readonly [RegExp, Handler])[] = [
  [/^(?:[MLS]FENCE|PAUSE)$/, fence],
  [/^NOP[WLQ]?$/, longNop],
  [new RegExp(`^J(?:MP|${CONDITION})$`), jump],
  [new RegExp(`^SET${CONDITION}$`), setIf],
  [new RegExp(`^CMOV${CONDITION}([WLQ]?)$`), moveIf],
  [/^MOV([SZ])(?:XD?|([BWL])([WLQ]))$/, widen],
  [/^LEA([LQ]?)$/, loadAddress],
  [new RegExp(`^(${Object.keys(operations).join('|')})([BWLQ]?)$`), compute],
];

function dialect(syntax: Syntax): Dialect {
  const names = registerNames[syntax];
  const instructionSet: InstructionSet = {
    clear: (operand) => `movl $0,%k[${operand}]`,
    // Some instructions take only these registers.
    constraintOf: (register) => 'abcd'[names.indexOf(register)] ?? 'r',
    parse(thread, first) {
      const isLocked = first === 'LOCK';
      if (isLocked) thread.scanner.accept(';');
      const mnemonic = isLocked ? thread.scanner.name('an instruction').toUpperCase() : first;
      const [pattern, handler] =
        handlers.find(([pattern]) => pattern.test(mnemonic)) ?? thread.refuseInstruction(mnemonic);
      if (isLocked && handler !== compute) thread.fail(`LOCK cannot go before ${mnemonic}.`, 'Remove it.');
      handler({ thread, syntax, isLocked }, mnemonic, ...pattern.exec(mnemonic)!.slice(1));
    },
  };
  return {
    arch: 'x64',
    registers: {
      canonical: (text) => registerNamed(syntax, text)?.name,
      compare: (a, b) => names.indexOf(a) - names.indexOf(b),
    },
    parseThreads: (source) => parseColumns(source, instructionSet),
  };
}

export const x86Att = dialect('att');
export const x86Intel = dialect('intel');
