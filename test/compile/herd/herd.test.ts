import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../../lib/errors';
import { parseLitmus } from '../../../lib/compile/herd/load';
import { decodeText } from '../../../lib/platform/text-files';
import { models, modelsFor } from '../../../lib/models';
import { outcomesOf, type ModelledTest } from '../../../lib/subjects/litmus/oracle';
import { search } from '../../../lib/subjects/litmus/search';
import { litmusFiles } from '../../support/litmus-files';

function answerTo(text: string): string[] {
  const test = parseLitmus('t.litmus', text) as ModelledTest;
  return outcomesOf(
    search(test, models[test.program.assembly ? modelsFor(test.program)[1] : 'rc11'], { steps: 10_000 }),
  );
}

const answers = {
  att: ['0:rax=0; 1:rax=0;', '0:rax=0; 1:rax=1;', '0:rax=1; 1:rax=0;', '0:rax=1; 1:rax=1;'],
  intel: ['1:ECX=0; [x]=7; [y]=5;', '1:ECX=1; [x]=11; [y]=9;'],
  arm: ['1:X3=1;'],
  c: ['1:r1=8;'],
};

describe.each(Object.keys(litmusFiles) as (keyof typeof litmusFiles)[])('a file in %s', (dialect) => {
  const text = litmusFiles[dialect];

  it('has its known answer however it was saved', () => {
    const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
    const saved = [
      ...[text, text.replaceAll('\n', '\r\n'), text.replaceAll(' ', '\t'), `\ufeff${text}`].map((variant) =>
        Buffer.from(variant),
      ),
      Buffer.from(
        text.replace(/\b(MOV|LDR|STR|EOR|CBZ|SWPL|SXTW|LOCK|XCHG|MFENCE|JNE)\b/g, (word) => word.toLowerCase()),
      ),
      Buffer.from(`(* café *)\n${text}`, 'latin1'),
      utf16,
      utf16.subarray(2),
      Buffer.from(utf16).swap16(),
    ];
    for (const bytes of saved) expect(answerTo(decodeText(bytes))).toEqual(answers[dialect]);
  });

  it('gives, when mutated, an answer or a located error and nothing else', () => {
    const pieces = text.split(/(\w+|\W)/).filter(Boolean);
    const edit = fc.tuple(
      fc.nat(pieces.length),
      fc.nat(3),
      fc.oneof(fc.constantFrom(...pieces), fc.constantFrom('', '(*', '99999999999999999999', 'constructor', '\0', '-')),
    );
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
        const mutant = [...pieces];
        for (const [at, length, insertion] of edits) mutant.splice(at, length, insertion);
        try {
          expect(answerTo(mutant.join(''))).toBeInstanceOf(Array);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          expect(error.place).toMatchObject({ file: 't.litmus', line: expect.any(Number) });
        }
      }),
      { seed: Number(process.env.WEAKMEM_TEST_SEED ?? 1), numRuns: 1500 },
    );
  });
});

it.each([
  [litmusFiles.arm.replace('AArch64', 'PPC'), 1, 'architecture `PPC`'],
  [litmusFiles.arm.replace('LDR W0', 'LDRB X0'), 5, 'Mixed-size operands'],
  [litmusFiles.arm.replace('STR W0,[X1]', 'BL spin'), 5, 'calls a function'],
  [litmusFiles.arm.replace('STR W0,[X1]', 'TLBI VAAE1IS,X1'), 5, 'system-level test of virtual memory'],
  [litmusFiles.arm.replace('STR W0,[X1]', 'STR Q0,[X1]'), 5, 'vector instructions'],
  [litmusFiles.arm.replace('\n', '\nVariant=memtag\n'), 2, 'variant `memtag`'],
  [litmusFiles.arm.replace('W0,spin', 'W0,nowhere'), 6, 'no label `nowhere`'],
  [litmusFiles.att.replace('movq $1,(x)', 'syscall'), 6, 'instruction `SYSCALL`'],
  [litmusFiles.att.replace('1:rax', '2:rax'), 8, 'no thread P2'],
  [litmusFiles.c.replace('_acquire', '_consume'), 8, '`memory_order_consume`'],
  [litmusFiles.c.replace('*x = 6 * 7', 'WRITE_ONCE(*x, 1)'), 4, 'Linux kernel: it uses `WRITE_ONCE`'],
  [litmusFiles.c.replace('(1:r1=8)', '('.repeat(50_000)), 13, 'nested too deeply'],
  [litmusFiles.c.replace('6 * 7', '1+'.repeat(50_000)), 4, 'nested too deeply'],
])('refuses by name and line, case %#', (text, line, message) => {
  expect(() => parseLitmus('t.litmus', text)).toThrow(new RegExp(`^t.litmus:${line}:\\d+ .*${message}`));
});

const table = (header: string, state: string, columns: string[], ending: string) => {
  const cells = columns.map((column, at) => [`P${at}`, ...column.split('; ')]);
  const rows = Array.from({ length: Math.max(...cells.map(({ length }) => length)) }, (_, row) =>
    cells.map((column) => column[row] ?? '').join(' | '),
  );
  return `${header} T\n{ ${state} }\n${rows.join(';\n')};\n${ending}`;
};

// The answers for aligned accesses were confirmed with herd7 7.57. It has none for misaligned ones.
it.each([
  [
    'a wide load does not tear',
    'AArch64',
    'uint64_t x; uint64_t 1:X0; 0:X0=0x100000001; 0:X1=x; 1:X1=x;',
    ['STR X0,[X1]', 'LDR X0,[X1]; LDR W2,[X1,#4]'],
    '1:X0=1',
    false,
  ],
  [
    'a pair does',
    'AArch64',
    'uint64_t x; 0:X0=0x100000001; 0:X1=x; 1:X1=x;',
    ['STR X0,[X1]', 'LDP W2,W3,[X1]'],
    '1:X2=1 /\\ 1:X3=0',
    true,
  ],
  [
    'so does a misaligned load',
    'AArch64',
    'uint32_t x; 0:X0=0x10100; 0:X1=x; 1:X1=x;',
    ['STR W0,[X1]', 'LDRH W2,[X1,#1]'],
    '1:X2=1',
    true,
  ],
  [
    'but not inside eight bytes on x86',
    'X86_64',
    'uint32_t x; 1:rdi=x;',
    ['movl $0x10100,(x)', 'movw 1(%rdi),%ax'],
    '1:rax=1',
    false,
  ],
  [
    'only across them',
    'X86_64',
    'uint64_t x[2]; 0:rdi=x; 1:rdi=x;',
    ['movw $0x101,7(%rdi)', 'movw 7(%rdi),%ax'],
    '1:rax=256',
    true,
  ],
  [
    'overlapping accesses meet',
    'AArch64',
    'uint8_t y[128]; 0:X0=1; 0:X1=y; 1:X1=y; uint64_t 1:X0;',
    ['STR X0,[X1,#64]', 'LDR X0,[X1,#60]'],
    '1:X0=4294967296',
    true,
  ],
  [
    'CSEL does not order a load',
    'AArch64',
    '0:X0=1; 0:X1=x; 0:X3=y; 1:X1=x; 1:X3=y;',
    ['STR W0,[X1]; STLR W0,[X3]', 'LDR W0,[X3]; CMP W0,#0; CSEL W2,WZR,WZR,EQ; LDR W4,[X1,W2,SXTW]'],
    '1:X0=1 /\\ 1:X4=0',
    true,
  ],
  [
    'but orders a store',
    'AArch64',
    '0:X4=1; 0:X1=x; 0:X3=y; 1:X1=x; 1:X3=y; 1:X4=1;',
    ['LDR W0,[X1]; STLR W4,[X3]', 'LDR W0,[X3]; CMP W0,#0; CSEL W2,W4,W4,EQ; STR W2,[X1]'],
    '0:X0=1 /\\ 1:X0=1',
    false,
  ],
  [
    'a pointer orders its target',
    'AArch64',
    'int *p=&z; 0:X0=1; 0:X1=x; 0:X3=p; 1:X3=p;',
    ['STR W0,[X1]; STLR X1,[X3]', 'LDR X0,[X3]; LDR W2,[X0]'],
    '1:X0=x /\\ 1:X2=0',
    false,
  ],
  [
    'if it was released',
    'AArch64',
    'int *p=&z; 0:X0=1; 0:X1=x; 0:X3=p; 1:X3=p;',
    ['STR W0,[X1]; STR X1,[X3]', 'LDR X0,[X3]; LDR W2,[X0]'],
    '1:X0=x /\\ 1:X2=0',
    true,
  ],
  [
    'an array is shown whole',
    'AArch64',
    'int t[2]={1,2}; 0:X1=t;',
    ['LDR W0,[X1],#4; STR W0,[X1]'],
    't={1,1} /\\ 0:X1=t+4',
    true,
  ],
])('%s', (_, header, state, columns, condition, allowed) => {
  const text = table(header, state, columns, `exists (${condition})`);
  expect(answerTo(text).some(parseLitmus('t.litmus', text).condition!.holdsFor)).toBe(allowed);
});

it('follows pointers and arrays in C, and finds the race in a file with no condition', () => {
  const text = (order: string) => `C T\n{ int a[2] = {3, 4}; int z; int *p = &z; }
    P0 (int* a, int** p) { a[1] = 5; atomic_store_explicit(p, &a[1], memory_order_${order}); }
    P1 (int** p) { int* q = atomic_load_explicit(p, memory_order_acquire); int r = *q; }`;
  expect(answerTo(`${text('release')} locations [1:q; 1:r]`)).toEqual(['1:q=a+4; 1:r=5;', '1:q=z; 1:r=0;']);
  const racesIn = (order: string) =>
    search(parseLitmus('t.litmus', text(order)) as ModelledTest, models.rc11).races.size;
  expect([racesIn('release'), racesIn('relaxed')]).toEqual([0, 1]);
});
