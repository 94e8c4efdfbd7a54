// Hooks for AArch64.
import { accessCode, Hook, operandsOf, type Instruction, type InstructionSet, type Surroundings } from './hooks';

const REGISTER_BYTES: Record<string, number> = { b: 1, h: 2, s: 4, w: 4, d: 8, x: 8, q: 16 };
const PLAIN = /^(ld|st)(u?r|n?p)(s?[bhw])?$/;
const SAVED_BYTES = 32;

const hooked = (setUp: readonly string[], entry: string, code: number, keepsResult = false) => [
  `stp x0, x30, [sp, #-${SAVED_BYTES}]!`,
  'stp x16, x17, [sp, #16]',
  ...setUp,
  `mov x16, #${code}`,
  `bl weakmem_${entry}`,
  ...(keepsResult ? ['str x0, [sp]'] : []),
  'ldp x16, x17, [sp, #16]',
  `ldp x0, x30, [sp], #${SAVED_BYTES}`,
];

/** Puts the address in x0, though the stack pointer has moved. */
function addressInto(operand: string): string[] {
  const [base, ...rest] = operandsOf(operand.replace(/^\[|\]!?$/g, ''));
  const offset = rest.join(', ').replace(/^#/, '');
  const sum = /^-?(\d+|0x[\da-f]+)?$/.test(offset)
    ? [`mov x0, ${base}`, `mov x16, #${offset || 0}`, 'add x0, x0, x16']
    : [`add x0, ${base}, ${offset}`];
  return base === 'sp' ? [...sum, `add x0, x0, #${SAVED_BYTES}`] : sum;
}

const around = (text: string, address: string, hook: number, size: number) => [
  ...hooked(addressInto(address), hook === Hook.opaque ? 'hook' : 'access', accessCode(hook, size)),
  text,
  ...(hook === Hook.write || hook === Hook.update ? hooked([], 'written', Hook.written) : []),
];

const clear = (bytes: number) => hooked([`mov x0, #${bytes}`], 'clear', 0);

function sizeOf({ mnemonic, operands }: Instruction): number | undefined {
  const [, , form, suffix] = PLAIN.exec(mnemonic) ?? [];
  if (form) return REGISTER_BYTES[suffix?.at(-1) ?? operands[0][0]] * (form.endsWith('p') ? 2 : 1);
  const registers = Array.from(operands[0].matchAll(/v(\d+)\.(?:16b|2d|4s|8h)/g), ([, number]) => Number(number));
  if (!/^(ld|st)1$/.test(mnemonic) || registers.length === 0) return undefined;
  return 16 * (operands[0].includes('-') ? registers[1] - registers[0] + 1 : registers.length);
}

function access(instruction: Instruction, at: number, { isFramePrivate, isInline, unknown }: Surroundings): string[] {
  const { text, mnemonic, operands } = instruction;
  const [address, size] = [operands[at], sizeOf(instruction)];
  if (/^prfu?m$/.test(mnemonic) || /:got|:tlsdesc|:lo12:\.LC/.test(address)) return [text];
  if (isInline || !size) {
    const bytes = size ?? REGISTER_BYTES[/[bh]$/.exec(mnemonic)?.[0] ?? operands[at - 1][0]];
    return bytes
      ? around(text, address, Hook.opaque, bytes)
      : [...unknown(`runs the instruction \`${mnemonic}\``), text];
  }
  const push = /^\[sp, #?-(\d+)\]!$/.exec(address)?.[1];
  if (push) return [`sub sp, sp, #${push}`, ...clear(Number(push)), `add sp, sp, #${push}`, text];
  const isInFrame = /^\[(sp|x29)(, #?-?\d+)?\]$/.test(address);
  if (isInFrame && (isFramePrivate || at < operands.length - 1 || /^x(29|30)$/.test(operands[0]))) return [text];
  if (size > 32) return [...unknown(`runs the instruction \`${mnemonic}\``), text];
  return around(text, address, mnemonic.startsWith('ld') ? Hook.read : Hook.write, size);
}

function inline({ text, mnemonic, operands }: Instruction, { unknown }: Surroundings): string[] {
  if (mnemonic === 'mrs' && /^cnt[vp]ct/i.test(operands[1]))
    return [`mov ${operands[0]}, x0`, ...hooked([], 'hook', Hook.cycleCounter, true)].concat(
      operands[0] === 'x0'
        ? []
        : ['eor x0, x0, R', 'eor R, x0, R', 'eor x0, x0, R'].map((each) => each.replaceAll('R', operands[0])),
    );
  if (/^d[ms]b$/.test(mnemonic) && /^(ish|sy)$/.test(operands[0])) return hooked([], 'hook', Hook.fence);
  return /^(d[ms]b|svc|blr?|dc|wf[ei])$/.test(mnemonic)
    ? [...unknown(`runs \`${mnemonic}\` in assembly`), text]
    : [text];
}

export const arm64: InstructionSet = {
  comment: /\/\/.*|^#.*/,
  loopHook: hooked([], 'turn', Hook.longLoop),

  targetOf: ({ mnemonic, operands }) =>
    /^(bl?|b\.?(eq|ne|[cv][cs]|[gl][te]|h[si]|l[os]|mi|pl)|[ct]bn?z)$/.test(mnemonic) ? operands.at(-1) : undefined,

  beforeReturn: ({ mnemonic }) => (mnemonic === 'ret' ? hooked(addressInto('[sp, -1]'), 'access', Hook.return) : []),
  withFrame: (lines) => lines,

  exposesFrame: ({ mnemonic, operands: [to, from] }) =>
    /^(add|sub|mov|and)$/.test(mnemonic) && /^(sp|x29)$/.test(from) && !/^(sp|x29)$/.test(to),

  hookWithLabel: (hook, label) => hooked([`adrp x0, ${label}`, `add x0, x0, :lo12:${label}`], 'hook', hook),
  aroundCall: (text, hook, size) => around(text, '[x0]', hook, size),

  instrument(instruction, surroundings) {
    const { text, mnemonic, operands } = instruction;
    const at = operands.findIndex((operand) => operand.startsWith('['));
    if (at >= 0) return access(instruction, at, surroundings);
    if (surroundings.isInline) return inline(instruction, surroundings);
    if (surroundings.previous.startsWith('.tlsdesccall'))
      return [
        text,
        'str x16, [sp, #-16]!',
        'adrp x16, weakmem_control+24',
        'ldr x16, [x16, :lo12:weakmem_control+24]',
        'add x0, x0, x16',
        'ldr x16, [sp], #16',
      ];
    if (/^bl?r$/.test(mnemonic)) return [...hooked([`mov x0, ${operands[0]}`], 'hook', Hook.indirectCall), text];
    if (mnemonic === 'sub' && operands[0] === 'sp' && operands[1] === 'sp' && /^#?\d+$/.test(operands[2]))
      return [text, ...clear(Number(operands[2].replace('#', '')) * (operands[3] ? 4096 : 1))];
    if (!/^tbn?z$/.test(mnemonic)) return [text];
    // These reach only 32 KB, which the hooks may fill.
    const label = surroundings.newLabel();
    return [
      `${mnemonic === 'tbz' ? 'tbnz' : 'tbz'} ${operands[0]}, ${operands[1]}, ${label}`,
      `b ${operands[2]}`,
      `${label}:`,
    ];
  },
};
