import { describe, expect, it } from 'vitest';
import { models } from '../../dist/models/index.js';
import { search } from '../../dist/subjects/litmus/search.js';
import type { ModelResults } from '../../lib/results/schema';
import { litmusFiles } from '../support/litmus-files';
import { programCount, generateProgram } from '../support/programs';
import { IMPORTS, oraclesOf, Project, projectWith, projectOf } from '../support/project';

const FILE = 'stress/a.stress.ts';
const statusesOf = (project: Project, ...args: string[]) =>
  (JSON.parse(project.weakmem(['model', '--format', 'json', ...args]).stdout) as ModelResults).tests.map(
    ({ status }) => status,
  );

const passing = (actors: string, params = '{}', name = "'MP'") => `litmus({ name: ${name}, params: ${params},
  state: { data: i32(), flag: i32() }, result: { flag: i32(), data: i32() }, actors: [${actors}],
  outcomes: [{ id: '1, 0', expect: 'forbidden' }, { expect: 'acceptable' }] })`;
const READER = "(s, r) => { r.flag = s.flag.load('acquire'); r.data = s.data.load('relaxed'); }";
const writer = (order: string) => `(s, r, t) => { s.data.store(1, 'relaxed'); s.flag.store(1, ${order}); }`;

describe('fix --write changes one word, where it is written', () => {
  it.each([
    ['at the call', `export const t = ${passing(`${writer('"relaxed" as const')}, ${READER}`)};`, '"relaxed"'],
    [
      'in params',
      `export const t = ${passing(`${writer('t.order')}, ${READER}`, '{ order: "relaxed" }')};`,
      '"relaxed"',
    ],
    [
      'in an argument of a factory',
      `const make = (order) => ${passing(`${writer('t.order')}, ${READER}`, '{ order }', '`MP/${order}`')};\nexport const all = [make('seq_cst'), make("relaxed")];`,
      '"relaxed"',
    ],
    [
      'in an argument of a helper',
      `export const t = ${passing(`(s, r, t) => { t.put(s.data, 'relaxed'); t.put(s.flag, "relaxed"); }, ${READER}`, '{ put(cell, order) { cell.store(1, order); } }')};`,
      '"relaxed"',
    ],
  ])('%s', (_, source, word) => {
    // The byte-order mark and the line ends must survive.
    const text = `\ufeff${IMPORTS}${source}\n`.replaceAll('\n', '\r\n');
    const project = new Project({ [FILE]: text });
    expect(project.weakmem(['fix', '--write'])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`Wrote fix 1 to ${FILE}`),
    });
    expect(project.read(FILE)).toBe(text.replace(word, '"release"'));
  });

  it.each(['ts', 'mjs'])('in an imported .%s file', (extension) => {
    const project = projectWith(
      `import { ORDER } from './orders.${extension}';\nexport const t = ${passing(`${writer('t.ORDER')}, ${READER}`, '{ ORDER }')};`,
    );
    project.write(`stress/orders.${extension}`, "export const ORDER = 'relaxed';\n");
    project.weakmem(['fix', '--write']);
    expect(project.read(`stress/orders.${extension}`)).toBe("export const ORDER = 'release';\n");
  });
});

it('gives an order that a load and a store share the one value that suits both', () => {
  const project = projectOf('write/gives-order-load-store');
  const { fixes } = JSON.parse(project.weakmem(['fix', '--format', 'json']).stdout).tests[0];
  expect(fixes.map(({ changes }: { changes: unknown }) => changes)).toContainEqual([
    expect.objectContaining({ line: 4, to: 'seq_cst' }),
  ]);
});

it('weakens nothing that another test needs, chosen or not', () => {
  const project = projectOf('write/weakens-nothing-another-test');
  const before = project.read(FILE);
  expect(project.weakmem(['fix', '-t', 'alone', '--write', '--weaken']).status).toBe(0);
  expect(project.read(FILE)).toBe(before);
  expect(project.weakmem(['fix', '--weaken']).status).toBe(2);
});

it('keeps a failure order that is written, and repairs one that is to blame', () => {
  const project = projectOf('write/keeps-failure-order-written');
  expect(project.weakmem(['fix', '--write']).stdout).toContain("failure order 'relaxed' -> 'acquire'");
  expect(project.read(FILE)).toContain("s.flag.compareExchange(7, 8, 'relaxed', 'acquire')");
});

it.each([
  ['x86', litmusFiles.att, 'tso'],
  [
    'AArch64',
    'AArch64 MP\n{ 0:X1=x; 0:X3=y; 1:X1=y; 1:X3=x; }\n P0          | P1          ;\n MOV W0,#1   | LDR W0,[X1] ;\n STR W0,[X1] | LDR W2,[X3] ;\n STR W0,[X3] |             ;\nexists (1:X0=1 /\\ 1:X2=0)\n',
    'armv8',
  ],
  ['C', litmusFiles.c.replace('_release', '_relaxed').replace('_acquire', '_relaxed'), 'cpp20'],
])('writes a fix into a .litmus file in %s', (_, text, model) => {
  const project = new Project({ 'stress/a.litmus': text });
  const outcomes = () =>
    JSON.parse(project.weakmem(['model', '--model', model, '--format', 'json']).stdout).tests[0].models[model].outcomes;
  const before = outcomes();
  expect(project.weakmem(['fix', '--write']).status).toBe(0);
  expect(outcomes()).toHaveLength(before.length - 1);
});

it('makes random programs behave as under sc and lose their races, with or without the weakenings', async () => {
  const definitions = (['cycles', 'orders', 'loops'] as const).flatMap((flavour) =>
    Array.from({ length: programCount(6) }, (_, at) => generateProgram(flavour, at)),
  );
  const plain = await oraclesOf(
    projectWith(`export const all = [${definitions.map((text, at) => `litmus({ name: '${at}', ${text} })`)}];`).folder,
  );
  const files = Object.values(plain).flatMap(({ test }) => {
    const [{ outcomes, hang, faults }, weak] = [search(test, models.sc), search(test, models.cpp20)];
    if (
      hang ||
      faults.length > 0 ||
      (weak.outcomes.size === outcomes.size && weak.races.size === 0) ||
      weak.executions > 200
    )
      return [];
    const grades = `races: 'forbidden', outcomes: [{ id: ${JSON.stringify([...outcomes.keys()])}, expect: 'acceptable' }]`;
    return [
      [
        `stress/${test.name}.stress.ts`,
        `${IMPORTS}export const t = litmus({ name: 't', ${grades}, ${definitions[Number(test.name)]} });`,
      ],
    ];
  });
  expect(files.length).toBeGreaterThan(1);
  const project = new Project(Object.fromEntries(files));
  expect(new Set(statusesOf(project, '--model', 'cpp20'))).toEqual(new Set(['failed']));
  for (const flags of [['--write'], ['--write', '--weaken']]) {
    const { status, stdout } = project.weakmem(['fix', ...flags]);
    expect(status, stdout).toBe(0);
    expect(new Set(statusesOf(project, '--model', 'sc,tso,armv8,cpp20'))).toEqual(new Set(['passed']));
  }
});

it('turns a load into a read-modify-write that changes nothing, where that is the cheapest cure', () => {
  const project = projectOf('advice/skipped-write');
  expect(project.weakmem(['fix', '--write']).status).toBe(0);
  expect(project.read(FILE)).toContain("if (!s.dirty.fetchOr(false, 'acq_rel')) s.dirty.store(true, 'release');");
  expect(statusesOf(project)).toEqual(['passed']);
});
