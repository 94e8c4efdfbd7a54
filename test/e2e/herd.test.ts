import { expect, it } from 'vitest';
import { needsCompiler, needsX64 } from '../support/needs';
import { idsOf, Project, projectOf } from '../support/project';

const answers = {
  att: ['0:rax=0; 1:rax=0;', '0:rax=0; 1:rax=1;', '0:rax=1; 1:rax=0;', '0:rax=1; 1:rax=1;'],
  intel: ['1:ECX=0; [x]=7; [y]=5;', '1:ECX=1; [x]=11; [y]=9;'],
  arm: ['1:X3=1;'],
  c: ['1:r1=8;'],
};

it("answers a folder's other files when one is refused", () => {
  const project = projectOf('herd/answers-folder-other-files');
  const { status, stdout, stderr } = project.weakmem(['model', '.', '--format', 'json']);
  expect(stderr).toMatch(/a.litmus:1:1 .*RISCV[^]*big.litmus .*the limit is 1048576/);
  expect(JSON.parse(stdout).tests[0]).toMatchObject({
    name: 'MP',
    status: 'passed',
    models: { rc11: { outcomes: answers.c, racy: false } },
  });
  expect(status).toBe(2);
});

it('runs C on both engines and assembly as itself, and skips a foreign architecture', (context) => {
  needsX64(context);
  needsCompiler(context);
  const project = projectOf('herd/runs-c-both-engines');
  const { status, results } = project.run(['.', '--stressor', 'hardware', '--asm']);
  const [arm, att, c, intel] = results.tests;
  expect(arm).toMatchObject({
    status: 'skipped',
    reason: expect.stringContaining('arm64 assembly'),
    models: { armv8: { outcomes: answers.arm } },
  });
  expect(c.runs.map(({ engine }) => engine)).toEqual(['native', 'js']);
  for (const [test, allowed] of [
    [att, answers.att],
    [c, answers.c],
    [intel, answers.intel],
  ] as const)
    expect(allowed).toEqual(expect.arrayContaining(idsOf(test)));
  expect(intel.runs[0].machineCode).toMatch(/lock\s+xaddl[^]*xchgl[^]*mfence[^]*lock\s+cmpxchgl/);
  expect(status).toBe(0);

  expect(project.weakmem(['model', 'att.litmus', '--format', 'herd']).stdout).toContain(
    [
      'Test SB Allowed',
      'States 4',
      ...answers.att,
      'Ok',
      'Witnesses',
      'Positive: 1 Negative: 3',
      'Condition exists (0:rax=0 /\\ 1:rax=0)',
      'Observation SB Sometimes 1 3',
    ].join('\n'),
  );
  expect(project.weakmem(['report', '--format', 'herd']).stdout).toMatch(
    /Test counter Required\nHistogram \(\d states\)\n\d+ *:>1:ECX=\d;[^]*\nOk\n[^]*is validated\nObservation counter Always/,
  );
});

it.each([
  ['DMB', 4],
  ['DSB', 3],
])('lets %s ST leave store buffering %i outcomes', async (barrier, outcomes) => {
  const rows = ['MOV W0,#1', 'STR W0,[X1]', `${barrier} ST`, 'LDR W2,[X3]'].map((row) => `${row} | ${row} ;`);
  const text = `AArch64 SB\n{ 0:X1=x; 0:X3=y; 1:X1=y; 1:X3=x; }\nP0 | P1 ;\n${rows.join('\n')}\nexists (0:X2=0 /\\ 1:X2=0)\n`;
  const { stdout } = new Project({ 'a.litmus': text }).weakmem(['model', 'a.litmus', '--format', 'json']);
  expect(JSON.parse(stdout).tests[0].models.armv8.outcomes).toHaveLength(outcomes);
});

it('gives random x86 instructions, and addresses, the meaning that the CPU does', (context) => {
  needsX64(context);
  needsCompiler(context);
  const project = projectOf('herd/gives-random-x86-instructions');
  const { results } = project.run(['.']);
  expect(results.tests.pop()).toMatchObject({
    status: 'error',
    reason: expect.stringContaining('outside every location'),
  });
  for (const test of results.tests) expect(idsOf(test), test.reason ?? test.source).toEqual(test.models!.tso.outcomes);
});
