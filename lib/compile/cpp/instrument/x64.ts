// Hooks for x86-64, in AT&T syntax.
import { range } from '../../../collections';
import { accessCode, Hook, type Instruction, type InstructionSet, type Surroundings } from './hooks';
import { REGISTER_BITS, type Effect } from './liveness';

const SUFFIXES: Record<string, number> = { b: 1, w: 2, l: 4, q: 8 };
const FLOAT_SUFFIXES: Record<string, number> = { s: 4, l: 8, t: 10 };
const INTEGER_SUFFIXES: Record<string, number> = { s: 2, l: 4, ll: 8, q: 8 };
const LONGEST_INLINE_CLEAR = 96;
/** Of a larger frame, the bytes beyond these are never taken to be dead. */
const MOST_FOLLOWED = 2048;

const INTEGER =
  /^(?:mov|movbe|add|adc|sub|sbb|and|x?or|cmp|test|inc|dec|neg|not|i?mul|i?div|s[ah][lr]|ro[lr]|sh[lr]d|bs[fr]|[lt]zcnt|popcnt|cmov\w+?|xadd|xchg|cmpxchg|push|cvtsi2s[sd])([bwlq])$/;
const NO_ACCESS = /^(data16 )?(lea|nop|prefetch)/;
const ONLY_READS = /^(cmp[bwlq]?$|test|push|i?mul|i?div|v?u?comis|ldmxcsr|f(?!n?st|ist))/;
const ONLY_WRITES = /^(v?mov|set|fn?st|fist|v?pextr|stmxcsr)/;
const UNSEEN =
  /^(rep\w* )?(movs|stos|lods|cmps|scas)[bwlq]?$|^(sys|int\b|call|rdrand|rdseed|rdpid|xbegin|maskmov|xlat)/;

const isMemory = (operand: string) => /\(.*%(?!st)/.test(operand);

function sizeOf({ mnemonic, operands }: Instruction): number | undefined {
  const suffix = INTEGER.exec(mnemonic) ?? /^mov[sz]([bwl])[wlq]$/.exec(mnemonic);
  if (suffix) return SUFFIXES[suffix[1]];
  if (mnemonic.startsWith('set')) return 1;
  if (/^f(ldcw|nstcw|nstsw)$/.test(mnemonic)) return 2;
  if (/^fi/.test(mnemonic)) return INTEGER_SUFFIXES[/(ll|[slq])$/.exec(mnemonic)?.[1] ?? ''];
  if (/^f(ld|stp?|add|subr?|mul|divr?|comp?)[slt]$/.test(mnemonic)) return FLOAT_SUFFIXES[mnemonic.at(-1)!];
  const name = mnemonic.replace(/^v/, '');
  if (/^cvtt?ss2|^movd$|mxcsr$/.test(name)) return 4;
  if (/^cvtt?sd2|^mov(q|[lh]p[sd]|ddup)$/.test(name)) return 8;
  if (/^p(insr|extr)[bwdq]$/.test(name)) return SUFFIXES[name.at(-1)!] ?? 4;
  if (!operands.some((operand) => operand.startsWith('%xmm')) || /^cvt|^pmov|broadcast|gather/.test(name))
    return undefined;
  return /^[^p].*ss$/.test(name) ? 4 : /^[^p].*sd$/.test(name) ? 8 : 16;
}

const call = (entry: string, code: number) => [`pushq $${code}`, `call weakmem_${entry}`];

/** The push moves the stack pointer, which an address may be based on. */
const withAddress = (address: string, lines: readonly string[]) => [
  'pushq %rdi',
  `leaq ${address.replace(/^(.*)\(%rsp/, (_, offset: string) => `8+(${offset || 0})(%rsp`)}, %rdi`,
  ...lines,
  'popq %rdi',
];

const before = (address: string, hook: number, size: number) =>
  withAddress(
    address,
    call(hook === Hook.opaque ? 'hook' : hook === Hook.write ? 'access' : 'read', accessCode(hook, size)),
  );
const WRITTEN = call('written', Hook.written);

const around = (text: string, address: string, hook: number, size: number) => [
  ...before(address, hook, size),
  text,
  ...(hook === Hook.write || hook === Hook.update ? WRITTEN : []),
];

/** What earlier calls left in a new frame would make equal states look different. */
const clear = (bytes: number) =>
  bytes <= LONGEST_INLINE_CLEAR ? range(bytes >> 3).map((at) => `movq $0, ${8 * at}(%rsp)`) : call('clear', bytes & ~7);

function stringOperation(operation: string, size: number, { newLabel }: Surroundings, isRepeated: boolean): string[] {
  const reads = operation.startsWith('movs') ? before('(%rsi)', Hook.read, size) : [];
  const once = [...reads, ...around(operation, '(%rdi)', Hook.write, size)];
  const [again, end] = [newLabel(), newLabel()];
  return isRepeated
    ? [`${again}:`, 'testq %rcx, %rcx', `jz ${end}`, ...once, 'decq %rcx', `jmp ${again}`, `${end}:`]
    : once;
}

function inline(instruction: Instruction, { unknown }: Surroundings): string[] {
  const { text, mnemonic, operands } = instruction;
  const address = operands.find(isMemory);
  if (mnemonic === 'mfence' || (mnemonic.startsWith('lock') && address?.includes('%rsp')))
    return call('hook', Hook.fence);
  if (UNSEEN.test(mnemonic)) return [...unknown(`runs \`${mnemonic}\` in assembly`), text];
  if (!address || NO_ACCESS.test(mnemonic)) return [text];
  const size = sizeOf({ ...instruction, mnemonic: mnemonic.replace('lock ', '') }) ?? (/16b/.test(mnemonic) ? 16 : 4);
  return around(text, address, Hook.opaque, size);
}

function access(instruction: Instruction, address: string, { isFramePrivate, unknown }: Surroundings): string[] {
  const { text, mnemonic, operands } = instruction;
  const isOwn = /^-?\d*\(%rbp\)$/.test(address) && (isFramePrivate || /^[08]?\(/.test(address));
  if (isOwn || NO_ACCESS.test(mnemonic) || /^\.LC|@GOT/.test(address)) return [text];
  const size = sizeOf(instruction);
  if (!size || /^lock|^xchg/.test(mnemonic))
    return size ? around(text, address, Hook.opaque, size) : [...unknown(`runs the instruction \`${mnemonic}\``), text];
  const reads = address !== operands.at(-1) || ONLY_READS.test(mnemonic);
  return around(text, address, reads ? Hook.read : ONLY_WRITES.test(mnemonic) ? Hook.write : Hook.update, size);
}

/** The registers that outlast a call. Their bits come before those of the frame. */
const KEPT = [/%[re]?b[xlh]\b/, /%r12/, /%r13/, /%r14/, /%r15/];
const KEPT_NAMES = ['%ebx', '%r12d', '%r13d', '%r14d', '%r15d'];

function effectOf(instruction: Instruction): Effect | undefined {
  const { mnemonic, operands, text } = instruction;
  const effect = effectOnFrame(instruction);
  if (!effect) return undefined;
  let [reads, overwrites] = [effect.reads, effect.overwrites].map((bytes = 0n) => bytes << BigInt(REGISTER_BITS));
  // The caller may want any of them.
  if (/^ret/.test(mnemonic) || /^jmp\w*\s+[^.]/.test(text)) reads |= (1n << BigInt(KEPT.length)) - 1n;
  if (/%(r1[2-5]|[re]?b[xlh])/.test(text))
    KEPT.forEach((register, at) => {
      const mentions = operands.filter((operand) => register.test(operand));
      const isSet =
        /^(mov|lea|pop)/.test(mnemonic) &&
        mentions.length === 1 &&
        /^%([re]bx|r1.d?)$/.test(mentions[0]) &&
        mentions[0] === operands.at(-1);
      if (isSet) overwrites |= 1n << BigInt(at);
      else if (mentions.length > 0) reads |= 1n << BigInt(at);
    });
  return { ...effect, reads, overwrites };
}

function effectOnFrame(instruction: Instruction): Effect | undefined {
  const { mnemonic, operands } = instruction;
  if (/^(j|ret)/.test(mnemonic))
    return operands[0]?.startsWith('*')
      ? undefined
      : { target: operands[0], fallsThrough: !/^(jmp|ret)/.test(mnemonic) };
  const at = operands.findIndex((operand) => /^-\d+\(%rbp\)$/.test(operand));
  if (at < 0 || NO_ACCESS.test(mnemonic)) return {};
  const [below, size] = [-parseInt(operands[at]), sizeOf(instruction)];
  if (!size) return undefined;
  const bytes =
    below > MOST_FOLLOWED + size
      ? 0n
      : BigInt.asUintN(MOST_FOLLOWED, ((1n << BigInt(size)) - 1n) << BigInt(below - size));
  return at === operands.length - 1 && ONLY_WRITES.test(mnemonic) ? { overwrites: bytes } : { reads: bytes };
}

export const x64: InstructionSet = {
  comment: /#.*/,
  effectOf,
  beforeReturn: ({ text }) =>
    /^(leave|popq\s+%rbp)/.test(text) ? withAddress('-1(%rbp)', call('access', Hook.return)) : [],
  clearRegisters: (bits) => KEPT_NAMES.flatMap((name, at) => (bits & (1 << at) ? `movl $0, ${name}` : [])),
  loopHook: call('turn', Hook.longLoop),

  targetOf: ({ mnemonic, operands: [target] }) =>
    /^(call|j)/.test(mnemonic) ? /^\*?([\w.$]+)(@PLT|@GOTPCREL\(%rip\))?$/.exec(target)?.[1] : undefined,

  withFrame: (lines) =>
    lines.some((line) => /%[re][sb]p|^(call|push|jmp\s+[^.])/.test(line))
      ? lines
      : lines.flatMap((line) =>
          line.startsWith('.cfi_startproc')
            ? [line, 'pushq %rbp', 'movq %rsp, %rbp']
            : /^retq?$/.test(line)
              ? ['popq %rbp', line]
              : line,
        ),

  exposesFrame: ({ mnemonic, operands }) =>
    /^lea[wlq]?$/.test(mnemonic)
      ? operands[0].includes('%rbp') && operands[1] !== '%rsp'
      : !/^(push|pop)/.test(mnemonic) &&
        operands.join() !== '%rsp,%rbp' &&
        operands.join() !== '%rbp,%rsp' &&
        operands.some((operand) => /%[re]?bpl?(?!\))/.test(operand)),

  hookWithLabel: (hook, label) => withAddress(`${label}(%rip)`, call('hook', hook)),
  aroundCall: (text, hook, size) => around(text, '(%rdi)', hook, size),

  instrument(instruction, surroundings) {
    const { text, mnemonic, operands } = instruction;
    if (/^rdtscp?$/.test(mnemonic)) return call('hook', Hook.cycleCounter);
    if (/%[yz]mm|%[fg]s:/.test(text))
      return [...surroundings.unknown(`runs \`${mnemonic}\` on registers that are not followed`), text];
    if (surroundings.isInline) return inline(instruction, surroundings);
    if (/^call/.test(mnemonic) && operands[0].startsWith('__tls_get_addr'))
      return [text, 'addq weakmem_control+24(%rip), %rax'];
    const string = /^(rep )?((?:movs|stos)([bwlq]))$/.exec(mnemonic);
    if (string) return stringOperation(string[2], SUFFIXES[string[3]], surroundings, Boolean(string[1]));
    if (mnemonic === 'subq' && operands[1] === '%rsp' && /^\$\d+$/.test(operands[0]))
      return [text, ...clear(Number(operands[0].slice(1)))];
    if (/^(call|jmp)/.test(mnemonic) && operands[0].startsWith('*') && !operands[0].includes('@GOT')) {
      const target = operands[0].slice(1);
      const reads = isMemory(target) ? before(target, Hook.read, 8) : [];
      const source = target.replace(/^(.*)\(%rsp/, '8+$1(%rsp').replace('+(', '(');
      return [...reads, 'pushq %rdi', `movq ${source}, %rdi`, ...call('hook', Hook.indirectCall), 'popq %rdi', text];
    }
    const address = operands.find(isMemory);
    const lines = address ? access(instruction, address, surroundings) : [text];
    // What is pushed may be read through a pointer, if it is an argument.
    if (mnemonic !== 'pushq' || operands[0] === '%rbp') return lines;
    return [...lines.slice(0, -1), ...around(text, '-8(%rsp)', Hook.write, 8)];
  },
};
