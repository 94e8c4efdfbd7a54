// Files that are about something else than user-level code. Each is refused as what it is.
import { InputError } from '../../errors';

const USER_LEVEL = 'weakmem models and runs user-level code that accesses ordinary memory; use herd7 for this file.';

/** A pattern's first group is the word that gives the file away. */
const kinds: readonly (readonly [what: string, dialect: RegExp, sign: RegExp])[] = [
  [
    'a test of the Linux kernel',
    /^C$/,
    /\b((?:READ|WRITE|ACCESS)_ONCE|smp_\w+|s?rcu_\w+|synchronize_\w+|spin_\w+|spinlock_t|atomic(?:64|_long)?_t|ATOMIC_INIT|(?:cmp)?xchg\w*|atomic_(?:read|set|inc|dec|add|sub|cmpxchg|xchg|try_cmpxchg|fetch_(?:inc|dec))\w*)\b/,
  ],
  ['an OpenCL test', /^C$/, /\b(memory_scope_\w+|CLK_\w+_FENCE)\b/],
  ['a system-level test of virtual memory', /^AARCH64$/, /\b(PTE|TTD|PA(?=\()|TLBI|pteval_t|pte_\w+|AT(?=\s+S1))\b/i],
  [
    'a system-level test of memory tags',
    /^AARCH64$/,
    /(:(?:green|red|blue|black)\b|\b(?:STZ?2?G|LDG|IRG|tag(?=\()))\b/i,
  ],
  ['a system-level test of pointer authentication', /^AARCH64$/, /\b((?:PAC|AUT|XPAC)[ID]Z?[AB]?\w*)\b/i],
  ['a system-level test of the guarded control stack', /^AARCH64$/, /\b(GCS\w*)/i],
  ['a system-level test of instruction fetch', /^AARCH64$/, /\b(IC(?=\s+I)|instr(?=:)|ins_t|P\d+:[A-Za-z]\w*(?=\s*;))/],
  ['a system-level test of faults and exceptions', /^/, /\b(fault(?=\s*\()|ERET|SVC|UDF|P\d+\.F)\b/i],
  ['a system-level test of system registers', /^AARCH64$/, /\b(MRS|MSR)\b/i],
  ['a system-level test of cache maintenance', /^/, /\b(DC(?=\s+[CIZ]\w+\s*,)|CLFLUSH\w*|CLWB)\b/i],
  [
    'a test of vector instructions',
    /^AARCH64$/,
    /\b([VZ]\d+\.\d*[BHSD]|[VQZ]\d+(?=\s*[,=])|PTRUE|WHILE[LGH]\w|CTERM\w+|MOVI|SMSTART|RDVL|ADDVL|CNT[BHWD]|(?:LD|ST)\w*R\s+[BHSD]\d+)\b/i,
  ],
];

/** Options of herd7 that change nothing here: we always let accesses of different sizes overlap. */
const HARMLESS_VARIANTS = /^(mixed|fullmixed|unaligned|MixedStrictOverlap|DontCheckMixed|)$/i;

const withoutRemarks = (text: string) =>
  text.replace(/\(\*\s[^]{0,5000}?\*\)|\/\/.*|^".*"/gm, (remark) => remark.replace(/[^\n]/g, ' '));

/** The error that names what the file is, if it is one of these. */
export function outOfScope(file: string, text: string): InputError | undefined {
  const code = withoutRemarks(text);
  const arch = /\w+/.exec(code)?.[0].toUpperCase() ?? '';
  const start = Math.max(0, code.indexOf('{'));
  for (const [what, dialect, sign] of kinds) {
    const found = dialect.test(arch) && sign.exec(code.slice(start));
    if (!found) continue;
    const lines = code.slice(0, start + found.index).split('\n');
    const place = { file, line: lines.length, column: lines.at(-1)!.length + 1 };
    return new InputError(`This is ${what}: it uses \`${found[1]}\`.`, USER_LEVEL, place);
  }
  return undefined;
}

/** A variant changes what the same instructions mean, so it must not be passed over. */
export function unknownVariant(headerLine: string): string | undefined {
  const [, list = ''] = /^variant\s*=(.*)/i.exec(headerLine) ?? [];
  return list.split(/[\s,]+/).find((name) => !HARMLESS_VARIANTS.test(name));
}
