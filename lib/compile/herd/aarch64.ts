// The AArch64 dialect, with its branches and barriers.
import { naturalOrder } from '../../collections';
import { not } from '../../program/expressions';
import { dataHandlers } from './aarch64-data';
import { memoryHandlers } from './aarch64-memory';
import {
  conditionNamed,
  nextCount,
  parseRegister,
  registerNamed,
  type Handler,
  type Handlers,
} from './aarch64-operands';
import { parseColumns, type InstructionSet } from './assembly';
import { bitOf, equal } from './bits';
import type { Dialect } from './dialect';

const INSTRUCTION_BYTES = 4;
const ZERO = 'XZR';

const branch: Handler = (thread, mnemonic, code = 'AL') =>
  thread.emit(mnemonic, thread.branch(conditionNamed(thread, code), INSTRUCTION_BYTES));

const branchOnZero: Handler = (thread, mnemonic, kind, negated) => {
  const register = parseRegister(thread);
  const bits = kind === 'T' ? [nextCount(thread, register.bits)] : [];
  const isZero = equal(bits.reduce(bitOf, thread.read(register)), 0);
  thread.scanner.expect(',');
  const label = thread.branch(negated ? not(isZero) : isZero, INSTRUCTION_BYTES);
  thread.emit(mnemonic, register.text, ...bits.map((bit) => `#${bit}`), label);
};

const barrier: Handler = (thread, mnemonic, kind) => {
  const option = thread.scanner.name('a barrier option such as SY').toUpperCase();
  if (!/^(SY|[IO]SH|([IO]SH)?(LD|ST))$/.test(option))
    thread.fail(`The barrier option \`${option}\` is not supported.`, 'Use SY, LD, ST or their ISH and OSH forms.');
  if (option.endsWith('ST'))
    thread.code.emit({ kind: 'fence', order: 'relaxed', barrier: kind === 'S' ? 'completed-stores' : 'stores' });
  else thread.code.emit({ kind: 'fence', order: option.endsWith('LD') ? 'acquire' : 'seq_cst' });
  thread.emit(mnemonic, option.toLowerCase());
};

const synchronize: Handler = (thread, mnemonic) => {
  thread.scanner.accept('SY', 'sy');
  thread.code.emit({ kind: 'fence', order: 'relaxed', barrier: 'instructions' });
  thread.emit(mnemonic);
};

const call: Handler = (thread, mnemonic) =>
  thread.fail(
    `\`${mnemonic}\` calls a function or takes the address of code, which is not supported.`,
    'Branch to labels.',
  );

const handlers: Handlers = [
  [/^(?:NOP|YIELD)$/, (thread, mnemonic) => thread.emit(mnemonic)],
  [/^B(?:\.(\w+))?$/, branch],
  [/^([CT])B(N?)Z$/, branchOnZero],
  [/^(?:BLR?|BR|RET|ADR)$/, call],
  [/^D([MS])B$/, barrier],
  [/^ISB$/, synchronize],
  ...dataHandlers,
  ...memoryHandlers,
];

const instructionSet: InstructionSet = {
  zero: ZERO,
  clear: (operand) => `mov %x[${operand}],#0`,
  constraintOf: () => 'r',
  parse(thread, mnemonic) {
    const [pattern, handler] =
      handlers.find(([pattern]) => pattern.test(mnemonic)) ?? thread.refuseInstruction(mnemonic);
    handler(thread, mnemonic, ...pattern.exec(mnemonic)!.slice(1));
  },
};

export const aarch64: Dialect = {
  arch: 'arm64',
  registers: {
    canonical: (text) => registerNamed(text) && (registerNamed(text)!.name ?? ZERO),
    compare: (a, b) => Number(b === ZERO) - Number(a === ZERO) || naturalOrder(a, b),
  },
  parseThreads: (source) => parseColumns(source, instructionSet),
};
