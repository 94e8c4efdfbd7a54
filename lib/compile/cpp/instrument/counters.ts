// A spin that counts its turns never comes back to a state that it has been in. But if a local variable only goes one way,
// and is only compared with constants or masked with them, its values between those constants are all alike.
// This reads x86-64 as compilers write it without optimising: a value leaves its variable for one statement only.
import type { Instruction } from './hooks';

/** A function's instructions. Labels and directives are undefined. */
export type Code = readonly (Instruction | undefined)[];

export interface Counter {
  /** Its offset from the frame pointer. */
  readonly slot: number;
  readonly size: number;
  /** What is ever added to it. */
  readonly steps: Set<number>;
  /** The constants that it is compared with, give or take `slack`. */
  readonly limits: number[];
  slack: number;
  /** Masks look at its remainder by this. */
  period: number;
}

/** A register that holds the variable's value, plus a constant. */
interface Copy {
  readonly plus: number;
  isUsed: boolean;
  /** Its bits are flipped, which is how GCC tests for a sign. */
  isInverted?: boolean;
}

const MOST = { limit: 2 ** 24, period: 4096, depth: 4 };
const ARGUMENTS = ['di', 'si', 'dx', 'cx', '8', '9'];
const SIZES: Record<string, number> = { l: 4, q: 8 };
/** These use %rax or %rdx without naming it. */
const IMPLICIT = /^(i?div|i?mul|c(ltd|qto|wt)|rep|stos|movs[bwlq]$)/;

const registersIn = (operand: string) =>
  Array.from(
    operand.matchAll(/%(?:r(\d+)[dwb]?|[re]?([abcd])[xlh]|[re]?([sd]i)l?)\b/g),
    ([, n, x, i]) => n ?? i ?? `${x}x`,
  );
const wholeRegister = (operand = '') => (/^%([re]\w\w|r\d+d?)$/.test(operand) ? registersIn(operand)[0] : undefined);
const slotOf = (operand = '') => (/^-\d+\(%rbp\)$/.test(operand) ? parseInt(operand) : undefined);
const constantOf = (operand = '') => (/^\$-?\d+$/.test(operand) ? Number(operand.slice(1)) : undefined);

export interface Unit {
  codeOf(symbol: string): Code | undefined;
  /** Whether the compiler takes the address of each field that a pointer can reach, as GCC's sanitizer does. */
  readonly namesExposedFields: boolean;
}

class Analysis {
  private readonly seen = new Map<Code, Set<number>>();

  constructor(
    private readonly unit: Unit,
    private readonly counter: Counter,
  ) {}

  private compare(constant: number, plus = 0): boolean {
    this.counter.limits.push(constant - plus);
    return Math.abs(constant - plus) < MOST.limit;
  }

  private add(step: number): boolean {
    if (step !== 0) this.counter.steps.add(step);
    this.counter.slack += Math.abs(step);
    return Math.abs(step) < MOST.period;
  }

  private mask(constant: number): boolean {
    this.counter.period = Math.max(this.counter.period, 2 ** Math.ceil(Math.log2(constant + 1)));
    return constant >= 0 && constant < MOST.period;
  }

  private isPassedSafely(target: string, copies: ReadonlyMap<string, Copy>, depth: number): boolean {
    const passed = [...copies].filter(([register]) => ARGUMENTS.includes(register));
    if (passed.length === 0) return true;
    const callee = this.unit.codeOf(target.replace('@PLT', ''));
    if (!callee || !passed.every(([, { plus, isInverted }]) => !isInverted && this.add(plus))) return false;
    return this.follow(
      callee,
      0,
      new Map(passed.map(([register]) => [register, { plus: 0, isUsed: true }])),
      depth + 1,
    );
  }

  /** Whether an instruction that reads a copy does no more than is allowed. It updates `copies`. */
  private use(
    code: Code,
    { mnemonic, operands: [from, to] }: Instruction,
    copies: Map<string, Copy>,
    depth: number,
  ): boolean {
    const [source, target, constant] = [copies.get(wholeRegister(from)!), wholeRegister(to), constantOf(from)];
    const set = (plus: number) => Boolean(target && copies.set(target, { plus, isUsed: false }));
    const copy = constant === undefined ? source : copies.get(target!);
    const [, offset, base] = /^(-?\d+)\((%\w+)\)$/.exec(from) ?? [];
    if (/^lea/.test(mnemonic) && base)
      return (
        !copies.get(wholeRegister(base)!)!.isInverted && set(copies.get(wholeRegister(base)!)!.plus + Number(offset))
      );
    if (!copy) return false;
    copy.isUsed = true;
    if (/^shr[lq]$/.test(mnemonic) && constant === 8 * SIZES[mnemonic[3]] - 1)
      return copies.delete(target!) && this.compare(0, copy.plus);
    if (copy.isInverted) return false;
    if (/^not[lq]$/.test(mnemonic)) return (copy.isInverted = true);
    if (/^mov(l|q|slq)$/.test(mnemonic) && target) return set(copy.plus);
    if (/^mov[lq]$/.test(mnemonic) && slotOf(to))
      return this.add(copy.plus) && this.isSafe(code, slotOf(to)!, SIZES[mnemonic[3]], depth);
    if (/^test[lq]$/.test(mnemonic) && from === to) return this.compare(0, copy.plus);
    if (constant === undefined) return false;
    if (/^(add|sub)[lq]$/.test(mnemonic))
      return (
        this.compare(mnemonic[0] === 'a' ? -constant : constant, copy.plus) &&
        set(copy.plus + (mnemonic[0] === 'a' ? constant : -constant))
      );
    if (/^and[lq]$/.test(mnemonic)) copies.delete(target!);
    return /^cmp[lq]$/.test(mnemonic)
      ? this.compare(constant, copy.plus)
      : /^(and|test)[lq]$/.test(mnemonic) && this.mask(constant);
  }

  /** Follows copies in registers from an instruction to the end of its statement. */
  private follow(code: Code, start: number, copies: Map<string, Copy>, depth: number): boolean {
    for (let at = start; at < code.length && copies.size > 0 && depth < MOST.depth; at++) {
      const instruction = code[at];
      if (!instruction || instruction.mnemonic === 'cltq') continue;
      const { mnemonic, operands } = instruction;
      if (/^call/.test(mnemonic) && /^__tsan_(read|write)/.test(operands[0])) continue;
      if (/^call/.test(mnemonic)) {
        if (!this.isPassedSafely(operands[0], copies, depth)) return false;
        for (const register of ['ax', ...ARGUMENTS]) copies.delete(register);
      } else if (mnemonic === 'jmp' && instruction.jumpsTo! > at) at = instruction.jumpsTo!;
      else if (/^(j|ret)/.test(mnemonic)) {
        return [...copies].every(([register, { isUsed }]) => isUsed && !(/^ret/.test(mnemonic) && register === 'ax'));
      } else if (IMPLICIT.test(mnemonic) && (copies.has('ax') || copies.has('dx'))) return false;
      const overwritten = /^(mov|lea|pop)/.test(mnemonic) || (/^xor/.test(mnemonic) && operands[0] === operands[1]);
      const target = overwritten ? wholeRegister(operands.at(-1)) : undefined;
      const read = target ? operands.slice(0, /^xor/.test(mnemonic) ? 0 : -1) : /^set/.test(mnemonic) ? [] : operands;
      if (/^set/.test(mnemonic)) copies.delete(registersIn(operands[0])[0]);
      if (!read.flatMap(registersIn).some((register) => copies.has(register))) copies.delete(target!);
      else if (!this.use(code, instruction, copies, depth)) return false;
    }
    return copies.size === 0;
  }

  private isExposed(code: Code, slot: number): boolean {
    return code.some((instruction, at) => {
      const start = instruction?.mnemonic === 'leaq' ? slotOf(instruction.operands[0]) : undefined;
      const next =
        start === undefined ? undefined : code.slice(at + 1, at + 4).find((each) => each?.mnemonic === 'addq');
      if (!this.unit.namesExposedFields) return start! <= slot;
      return start === slot || start! + constantOf(next?.operands[0])! === slot;
    });
  }

  isSafe(code: Code, slot: number, size: number, depth = 0): boolean {
    const seen = this.seen.get(code) ?? this.seen.set(code, new Set()).get(code)!;
    if (seen.has(slot)) return true;
    seen.add(slot);
    return (
      !this.isExposed(code, slot) &&
      code.every((instruction, at) => {
        const { mnemonic = '', operands = [] } = instruction ?? {};
        const used = operands.map(slotOf).find((each) => each !== undefined && each > slot - 16 && each < slot + size);
        if (used === undefined || mnemonic === 'leaq') return true;
        const [constant, register] = [constantOf(operands[0]), wholeRegister(operands[1])];
        if (used < slot) return used + (SIZES[mnemonic.at(-1)!] ?? (/[bw]$/.test(mnemonic) ? 2 : 16)) <= slot;
        if (used > slot || SIZES[mnemonic === 'movslq' ? 'l' : mnemonic.at(-1)!] !== size) return false;
        if (/^mov(l|q|slq)$/.test(mnemonic))
          return !register || this.follow(code, at + 1, new Map([[register, { plus: 0, isUsed: false }]]), depth);
        if (constant === undefined) return false;
        if (/^(add|sub)/.test(mnemonic)) return this.compare(0) && this.add(mnemonic[0] === 'a' ? constant : -constant);
        return /^cmp/.test(mnemonic) && this.compare(constant);
      })
    );
  }
}

/** By the position of each instruction that steps one. */
export function countersIn(code: Code, unit: Unit): Map<number, Counter> {
  const counters = new Map<number, Counter>();
  if (!code.some((each) => each?.isBackward)) return counters;
  code.forEach((instruction, at) => {
    const { mnemonic = '', operands = [] } = instruction ?? {};
    const [slot, size] = [slotOf(operands[1]), SIZES[mnemonic.at(-1)!]];
    const before = code.slice(Math.max(0, at - 4), at).findLast(Boolean)?.mnemonic ?? '';
    if (!slot || !size || !(/^(add|sub)/.test(mnemonic) || (/^mov/.test(mnemonic) && /^(add|sub|lea)/.test(before))))
      return;
    const counter = { slot, size, steps: new Set<number>(), limits: [], slack: 2, period: 1 };
    const isSafe = new Analysis(unit, counter).isSafe(code, slot, size);
    if (isSafe && new Set([...counter.steps].map(Math.sign)).size === 1) counters.set(at, counter);
  });
  return counters;
}
