// The AArch64 instructions that touch only registers.
import { apply, not } from '../../program/expressions';
import type { Expression } from '../../program/program';
import {
  conditionNamed,
  emitConstant,
  extended,
  MOST_ADDEND,
  nextCount,
  nextRegister,
  parseFlexible,
  parseImmediate,
  parseRegister,
  scratchRegister,
  seesImmediate,
  shifts,
  spelled,
  textOf,
  widths,
  type Handler,
  type Handlers,
} from './aarch64-operands';
import type { AssemblyThread, Register, Spelled } from './assembly';
import {
  and,
  either,
  equal,
  flagsOf,
  flagsOfDifference,
  flagsOfSum,
  inverted,
  less,
  minus,
  negated,
  number,
  oneIf,
  or,
  plus,
  reversed,
  shiftLeft,
  shiftRight,
  signed,
  times,
  truncated,
  xor,
} from './bits';

const move: Handler = (thread) => {
  const target = parseRegister(thread);
  thread.scanner.expect(',');
  const { value, constant, modifier, text } = parseFlexible(thread, target.bits);
  thread.write(target, value);
  if (constant !== undefined) emitConstant(thread, target.text, constant, target.bits);
  else if (modifier) thread.emit('orr', target.text, spelled(undefined, target.bits).text, text);
  else thread.emit('mov', target.text, text);
};

const moveWide: Handler = (thread, mnemonic, kind) => {
  const target = parseRegister(thread);
  const half = BigInt(nextCount(thread, 1 << 16));
  const shift = thread.scanner.match(/,\s*LSL/iy) ? parseImmediate(thread) : 0n;
  if (shift % 16n !== 0n || shift < 0n || shift >= target.bits)
    thread.fail(`${mnemonic} cannot shift by ${shift}.`, 'Use a multiple of 16 that fits the register.');
  const kept = kind === 'K' ? and(thread.read(target), ~(0xffffn << shift)) : number(0);
  thread.write(target, or(kept, kind === 'N' ? ~(half << shift) : half << shift));
  thread.emit(mnemonic, target.text, `#${half}`, `lsl #${shift}`);
};

const operations: Record<string, (left: Expression, right: Expression) => Expression> = {
  ADD: plus,
  SUB: minus,
  AND: and,
  ORR: or,
  EOR: xor,
  BIC: (left, right) => and(left, inverted(right)),
  ORN: (left, right) => or(left, inverted(right)),
  EON: (left, right) => xor(left, inverted(right)),
};

function compute(
  thread: AssemblyThread,
  name: string,
  setsFlags: string,
  target: Spelled<Register>,
  first: Spelled<Register>,
): void {
  const { bits } = target;
  thread.scanner.expect(',');
  const second = parseFlexible(thread, bits);
  const [left, right] = [thread.read(first), second.value];
  const result = operations[name](left, right);
  if (setsFlags) {
    const flags = /ADD|SUB/.test(name)
      ? (name === 'ADD' ? flagsOfSum : flagsOfDifference)(left, right, bits)
      : flagsOf(result, bits);
    thread.code.assign(thread.flags, flags);
  }
  thread.write(target, result);
  // Beside a constant, the zero register's number means the stack pointer.
  const takesConstant = /ADD|SUB/.test(name) && first.name && (target.name || setsFlags);
  thread.emit(
    name + setsFlags,
    target.text,
    first.text,
    textOf(thread, second, bits, takesConstant ? MOST_ADDEND : -1n),
  );
}

const arithmetic: Handler = (thread, _, name, setsFlags) => {
  const target = parseRegister(thread);
  compute(thread, name, setsFlags, target, nextRegister(thread, target.bits));
};

const compare: Handler = (thread, mnemonic) => {
  const first = parseRegister(thread);
  compute(thread, { CMP: 'SUB', CMN: 'ADD' }[mnemonic] ?? 'AND', 'S', spelled(undefined, first.bits), first);
};

const fromZero: Handler = (thread, mnemonic) => {
  const target = parseRegister(thread);
  compute(thread, mnemonic === 'MVN' ? 'ORN' : 'SUB', mnemonic.slice(3), target, spelled(undefined, target.bits));
};

const shift: Handler = (thread, mnemonic, name) => {
  const target = parseRegister(thread);
  const { bits } = target;
  const source = nextRegister(thread, bits);
  thread.scanner.expect(',');
  const by = seesImmediate(thread) ? parseImmediate(thread) & BigInt(bits - 1) : parseRegister(thread, bits);
  const amount = typeof by === 'bigint' ? number(by) : and(thread.read(by), bits - 1);
  thread.write(target, shifts[name](thread.read(source), amount, bits));
  thread.emit(mnemonic, target.text, source.text, typeof by === 'bigint' ? `#${by}` : by.text);
};

const extend: Handler = (thread, mnemonic, sign, width) => {
  const [target, source] = [parseRegister(thread), nextRegister(thread, 32)];
  thread.write(target, extended(thread.read(source), mnemonic));
  const top = `#${widths[width] - 1}`;
  thread.emit(`${sign}BFM`, target.text, spelled(source.name, target.bits).text, '#0', top);
};

const moveField: Handler = (thread, mnemonic, sign, form) => {
  const target = parseRegister(thread);
  const { bits } = target;
  const source = nextRegister(thread, bits);
  const [first, second] = [nextCount(thread, bits), nextCount(thread, form === 'M' ? bits : bits + 1)];
  if (form !== 'M' && (second === 0 || first + second > bits)) thread.fail('The field does not fit.', 'Narrow it.');
  const [rotation, top] =
    form === 'M' ? [first, second] : form === 'X' ? [first, first + second - 1] : [(bits - first) % bits, second - 1];
  const field = (sign === 'S' ? signed : truncated)(thread.read(source), top + 1);
  thread.write(target, top >= rotation ? shiftRight(field, rotation) : shiftLeft(field, bits - rotation));
  thread.emit(mnemonic, target.text, source.text, `#${first}`, `#${second}`);
};

const reverse: Handler = (thread, mnemonic) => {
  const target = parseRegister(thread);
  const source = nextRegister(thread, target.bits);
  const container = Math.min(target.bits, Number(mnemonic.slice(3)) || 64);
  thread.write(target, reversed(thread.read(source), target.bits, mnemonic === 'RBIT' ? 1 : 8, container));
  thread.emit(container === target.bits && mnemonic !== 'RBIT' ? 'rev' : mnemonic, target.text, source.text);
};

const absolute: Handler = (thread) => {
  const target = parseRegister(thread);
  const { bits } = target;
  const source = nextRegister(thread, bits);
  const value = signed(thread.read(source), bits);
  thread.write(target, either(less(value, 0), negated(value), value));
  // Few CPUs have ABS itself.
  const [flipped, sign] = [scratchRegister(thread, 17, bits), `${source.text},asr #${bits - 1}`];
  thread.emit('eor', flipped, source.text, sign);
  thread.emit('sub', target.text, flipped, sign);
};

const multiply: Handler = (thread, mnemonic, sign, kind) => {
  const target = parseRegister(thread, sign ? 64 : undefined);
  const factors = [0, 1].map(() => nextRegister(thread, sign ? 32 : target.bits));
  const addends = kind === 'ADD' || kind === 'SUB' ? [nextRegister(thread, target.bits)] : [];
  const [left, right] = factors.map((each) => (sign === 'S' ? signed(thread.read(each), 32) : thread.read(each)));
  const start = addends.length > 0 ? thread.read(addends[0]) : number(0);
  thread.write(target, (kind === 'SUB' || kind === 'NEG' ? minus : plus)(start, times(left, right)));
  thread.emit(mnemonic, ...[target, ...factors, ...addends].map(({ text }) => text));
};

const divide: Handler = (thread, mnemonic, sign) => {
  const target = parseRegister(thread);
  const operands = [0, 1].map(() => nextRegister(thread, target.bits));
  const [left, right] = operands.map((each) =>
    sign === 'S' ? signed(thread.read(each), target.bits) : thread.read(each),
  );
  // A division by zero gives zero.
  const isZero = equal(right, 0);
  thread.write(target, times(apply('/', left, plus(right, oneIf(isZero))), oneIf(not(isZero))));
  thread.emit(mnemonic, target.text, ...operands.map(({ text }) => text));
};

const alterations: Record<string, (value: Expression) => Expression> = {
  EL: (value) => value,
  INC: (value) => plus(value, 1),
  INV: inverted,
  NEG: negated,
  SET: (value) => plus(value, 1),
  SETM: inverted,
};

/** With fewer than two sources it is an alias, which alters its value where the condition holds. */
const selectAmong =
  (count: number): Handler =>
  (thread, mnemonic, alteration) => {
    const target = parseRegister(thread);
    const sources = Array.from({ length: count }, () => nextRegister(thread, target.bits));
    thread.scanner.expect(',');
    const code = thread.scanner.name('a condition');
    const condition = conditionNamed(thread, code);
    const [first = number(0), second = first] = sources.map((source) => thread.read(source));
    thread.select(
      count === 2 ? condition : not(condition),
      () => thread.write(target, first),
      () => thread.write(target, alterations[alteration](second)),
    );
    thread.emit(mnemonic, target.text, ...sources.map(({ text }) => text), code.toLowerCase());
  };

export const dataHandlers: Handlers = [
  [/^MOV$/, move],
  [/^MOV([ZNK])$/, moveWide],
  [/^(ADD|SUB|AND|BIC)(S?)$/, arithmetic],
  [/^(ORR|EOR|ORN|EON)()$/, arithmetic],
  [/^(?:CMP|CMN|TST)$/, compare],
  [/^(?:NEGS?|MVN)$/, fromZero],
  [/^(LSL|LSR|ASR|ROR)$/, shift],
  [/^([SU])XT([BHW])$/, extend],
  [/^([SU])BF(M|X|IZ)$/, moveField],
  [/^(?:RBIT|REV(?:16|32|64)?)$/, reverse],
  [/^ABS$/, absolute],
  [/^()M(UL|ADD|SUB|NEG)$/, multiply],
  [/^([SU])M(UL|ADD|SUB|NEG)L$/, multiply],
  [/^([SU])DIV$/, divide],
  [/^CS(EL|INC|INV|NEG)$/, selectAmong(2)],
  [/^C(INC|INV|NEG)$/, selectAmong(1)],
  [/^C(SETM?)$/, selectAmong(0)],
];
