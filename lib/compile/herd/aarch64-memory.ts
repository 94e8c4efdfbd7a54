// The AArch64 instructions that access memory.
import type { ArmTrait } from '../../architectures/arm64';
import type { MemoryOrder } from '../../define/orders';
import { not } from '../../program/expressions';
import type { Expression } from '../../program/program';
import {
  nextReference,
  nextRegister,
  parseRegister,
  scratchRegister,
  widths,
  type Handler,
  type Handlers,
} from './aarch64-operands';
import type { AssemblyThread, Register, Spelled } from './assembly';
import { and, either, inverted, less, oneIf, or, plus, shiftLeft, shiftRight, signed, truncated, xor } from './bits';

const textsOf = (registers: readonly Spelled<Register>[]) => registers.map(({ text }) => text);

function parseRegisters(thread: AssemblyThread, count: number): Spelled<Register>[] {
  const first = parseRegister(thread);
  return [first, ...Array.from({ length: count - 1 }, () => nextRegister(thread, first.bits))];
}

/** The registers side by side, the first one lowest, with `bits` of each. */
const joined = (thread: AssemblyThread, registers: readonly Register[], bits: number): Expression =>
  registers
    .map((each, at) => shiftLeft(truncated(thread.read(each), bits), at * bits))
    .reduce((all, part) => or(all, part));

function distribute(thread: AssemblyThread, registers: readonly Register[], value: Expression): void {
  registers.forEach((each, at) => thread.write(each, shiftRight(value, at * each.bits)));
}

/** The bits that an instruction moves for each register. Bytes and halfwords go through W registers. */
function bitsMoved(thread: AssemblyThread, { bits }: Register, width: string, sign = ''): number {
  if (width && bits !== (width === 'W' ? 64 : sign ? bits : 32))
    thread.fail('Mixed-size operands: the register does not suit the instruction.', 'Check whether it is W or X.');
  return widths[width] ?? bits;
}

/** The assembler chooses the unscaled form by itself. */
const scaled = (mnemonic: string) => mnemonic.replace(/^(LD|ST)(AP|L)?U/, '$1$2');

const load: Handler = (thread, mnemonic, acquire = '', sign = '', width = '') => {
  const target = parseRegister(thread);
  const bits = bitsMoved(thread, target, width, sign);
  const reference = nextReference(thread, acquire ? undefined : bits / 8);
  const trait = acquire === 'AP' ? 'acquire-pc' : undefined;
  if (trait) thread.features.add('lrcpc');
  const value = thread.load(thread.addressAt(reference.pointer, bits / 8), acquire ? 'acquire' : 'relaxed', trait);
  reference.finish(scaled(mnemonic), target.text);
  thread.write(target, sign ? signed(value, bits) : value);
};

const store: Handler = (thread, mnemonic, release, width) => {
  const source = parseRegister(thread);
  const bits = bitsMoved(thread, source, width);
  const reference = nextReference(thread, release ? undefined : bits / 8);
  const [address, value] = [thread.addressAt(reference.pointer, bits / 8), joined(thread, [source], bits)];
  thread.code.emit({ kind: 'store', address, value, order: release ? 'release' : 'relaxed' });
  reference.finish(scaled(mnemonic), source.text);
};

/** A pair is two accesses. Those of LDIAPP and STILP are in order, and go downwards when they push. */
const pair: Handler = (thread, mnemonic, direction, ordered = '', sign = '') => {
  const registers = parseRegisters(thread, 2);
  const bytes = bitsMoved(thread, registers[0], sign && 'W') / 8;
  const reference = nextReference(thread);
  const addressOf = (at: number) => thread.addressAt(plus(reference.pointer, at * bytes), bytes);
  if (ordered) thread.features.add('lrcpc3');
  if (direction === 'ST') {
    for (const at of ordered && reference.isPreIndexed ? [1, 0] : [0, 1]) {
      const value = thread.read(registers[at]);
      thread.code.emit({ kind: 'store', address: addressOf(at), value, order: ordered ? 'release' : 'relaxed' });
    }
    return reference.finish(mnemonic, ...textsOf(registers));
  }
  const values = [0, 1].map((at) =>
    ordered ? thread.load(addressOf(at), 'acquire', 'acquire-pc') : thread.load(addressOf(at), 'relaxed'),
  );
  reference.finish(mnemonic, ...textsOf(registers));
  values.forEach((value, at) => thread.write(registers[at], sign ? signed(value, 32) : value));
};

/** The registers of an exclusive or atomic instruction, whose pair is one access. */
function parseWhole(thread: AssemblyThread, groups: number, isPair: string, width: string) {
  const count = isPair ? 2 : 1;
  const registers = parseRegisters(thread, groups * count);
  const bits = bitsMoved(thread, registers[0], width);
  const reference = nextReference(thread);
  const address = thread.addressAt(reference.pointer, (count * bits) / 8);
  return { registers, first: registers.slice(0, count), second: registers.slice(count), bits, reference, address };
}

const loadExclusive: Handler = (thread, mnemonic, acquire, isPair = '', width = '') => {
  const { registers, reference, address } = parseWhole(thread, 1, isPair, width);
  thread.reserved = address.size;
  distribute(thread, registers, thread.load(address, acquire ? 'acquire' : 'relaxed', 'exclusive'));
  reference.finish(mnemonic, ...textsOf(registers));
};

const storeExclusive: Handler = (thread, mnemonic, release, isPair = '', width = '') => {
  const status = parseRegister(thread, 32);
  thread.scanner.expect(',');
  const { registers, bits, reference, address } = parseWhole(thread, 1, isPair, width);
  const [stored, value] = [thread.code.local('boolean'), joined(thread, registers, bits)];
  thread.code.emit({
    kind: 'store',
    address,
    value,
    order: release ? 'release' : 'relaxed',
    stored,
    trait: 'exclusive',
  });
  if (address.size !== (thread.reserved ?? address.size))
    thread.unpredictable = 'Arm does not say what an exclusive store of another size than its load does';
  thread.write(status, oneIf(not(stored)));
  reference.finish(mnemonic, status.text, ...textsOf(registers));
};

/** An atomic whose result goes to the zero register is not a load to acquire or to order. */
function mannerOf(thread: AssemblyThread, result: Register | undefined, acquire: string, release: string) {
  thread.features.add('atomics');
  const trait: ArmTrait | undefined = result?.name === undefined ? 'no-return' : undefined;
  const order: MemoryOrder = acquire && !trait ? (release ? 'acq_rel' : 'acquire') : release ? 'release' : 'relaxed';
  return { order, trait, target: thread.code.local('bigint') };
}

const updates: Record<string, (old: Expression, operand: Expression, bits: number) => Expression> = {
  SWP: (_, operand) => operand,
  ADD: (old, operand) => plus(old, operand),
  EOR: (old, operand) => xor(old, operand),
  SET: (old, operand) => or(old, operand),
  CLR: (old, operand) => and(old, inverted(operand)),
  UMAX: (old, operand) => either(less(old, operand), operand, old),
  UMIN: (old, operand) => either(less(old, operand), old, operand),
  SMAX: (old, operand, bits) => either(less(signed(old, bits), signed(operand, bits)), operand, old),
  SMIN: (old, operand, bits) => either(less(signed(old, bits), signed(operand, bits)), old, operand),
};

const update: Handler = (thread, mnemonic, prefix, name, acquire, release, width) => {
  const { registers, first, second, bits, reference, address } = parseWhole(thread, prefix === 'ST' ? 1 : 2, '', width);
  const manner = mannerOf(thread, second.at(0), acquire, release);
  const value = truncated(updates[name](manner.target, joined(thread, first, bits), bits), bits);
  distribute(thread, second, thread.code.update('exchange', address, value, manner));
  reference.finish(mnemonic, ...textsOf(registers));
};

const compareAndSwap: Handler = (thread, mnemonic, isPair, acquire, release, width = '') => {
  const { registers, first, second, bits, reference, address } = parseWhole(thread, 2, isPair, width);
  const [expected, value] = [first, second].map((group) => joined(thread, group, bits));
  const manner = mannerOf(thread, first[0], acquire, release);
  distribute(thread, first, thread.code.compareExchange(address, expected, value, manner).seen);
  if (!isPair) return reference.finish(mnemonic, ...textsOf(registers));
  // CASP takes consecutive registers, which the compiler cannot be asked for.
  const consecutive = registers.map((_, at) => scratchRegister(thread, 12 + at, bits));
  registers.forEach(({ text }, at) => thread.emit('mov', consecutive[at], text));
  reference.finish(mnemonic, ...consecutive);
  first.forEach(({ text }, at) => thread.emit('mov', text, consecutive[at]));
};

const UPDATES = Object.keys(updates).slice(1).join('|');

export const memoryHandlers: Handlers = [
  [/^LD(AP?)?U?R()([BH]?)$/, load],
  [/^LD()U?R(S)([BHW])$/, load],
  [/^ST(L?)U?R([BH]?)$/, store],
  [/^(LD|ST)N?P$/, pair],
  [/^(LD)()P(SW)$/, pair],
  [/^(LD)(IAP)P$/, pair],
  [/^(ST)(IL)P$/, pair],
  [/^LD(A?)X(?:(P)|R([BH]?))$/, loadExclusive],
  [/^ST(L?)X(?:(P)|R([BH]?))$/, storeExclusive],
  [/^()(SWP)(A?)(L?)([BH]?)$/, update],
  [new RegExp(`^(LD)(${UPDATES})(A?)(L?)([BH]?)$`), update],
  [new RegExp(`^(ST)(${UPDATES})()(L?)([BH]?)$`), update],
  [/^CAS()(A?)(L?)([BH]?)$/, compareAndSwap],
  [/^CAS(P)(A?)(L?)$/, compareAndSwap],
];
