// C and C++ through the command line.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it } from 'vitest';
import { expectVerdictsOfNames } from '../support/cpp-verdicts';
import { needsCppSearch, needsProgram, needsRace, needsTool, needsX64 } from '../support/needs';
import { bin, check, idsOf, Project, projectOf, root } from '../support/project';

beforeEach(needsCppSearch);

const programs = (name: string) => join(root, 'test/programs', name);
const INCLUDE = '--cxxflags=-Iinclude';

describe.each(['g++', 'clang++'])('with %s', (name) => {
  it('gives each test the verdict of its name, and replays each failure', (context) => {
    needsX64(context);
    expectVerdictsOfNames(projectOf('cpp'), { env: { CXX: needsProgram(context, name) } });
  });

  it('has stand-ins that compute what the real library does', (context) => {
    const [project, compiler] = [projectOf('cpp'), needsProgram(context, name)];
    for (const [file, language] of [
      ['good-library.cc', '-std=c++20'],
      ['good-c11.c', '-xc'],
    ]) {
      expect(spawnSync(compiler, [language, '-pthread', file, '-o', 'real'], { cwd: project.folder }).status).toBe(0);
      expect(spawnSync(project.path('real')).status).toBe(0);
    }
  });
});

it('tells a race by field, line, order and value, and names the order to blame', () => {
  const { status, tests } = check(projectOf('cpp-daily'), [INCLUDE]);
  const { failure } = tests.handover.check!;
  expect(status).toBe(1);
  expect(
    failure!.steps.filter(({ isCall }) => !isCall).map(({ file, line, text }) => `${file}:${line} ${text.trim()}`),
  ).toEqual([
    'include/mailbox.h:7 write mailbox.value_ = -7',
    'include/mailbox.h:8 store mailbox.full_ = true (relaxed)',
    'include/mailbox.h:11 load mailbox.full_: true (acquire)',
    'include/mailbox.h:12 read mailbox.value_: -7',
  ]);
  expect(failure!.blame).toMatchObject([{ file: 'include/mailbox.h', line: 8, from: 'relaxed', to: 'release' }]);
  expect(tests.handover.replay).toContain(INCLUDE);
});

it('writes a fix into the header, compiles that again, and then takes it from the cache', (context) => {
  const project = projectOf('cpp-daily');
  const compiler = project.write(
    'counting',
    `#!/bin/sh\necho "$@" >>calls\nexec ${needsProgram(context, 'g++')} "$@"\n`,
  );
  spawnSync('chmod', ['+x', compiler]);
  const weakmem = (...args: string[]) => project.weakmem([...args, INCLUDE], { env: { CXX: compiler } });
  const compilations = () =>
    project
      .read('calls')
      .split('\n')
      .filter((line) => line.includes('mailbox.stress.cc')).length;
  const token = /--replay (\S+)/.exec(weakmem('check').stdout)![1];
  expect(weakmem('fix', '--write')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("store 'relaxed' -> 'release'"),
  });
  expect(project.read('include/mailbox.h')).toContain('full_.store(true, std::memory_order_release);');
  expect([weakmem('check').stdout, compilations()]).toEqual([expect.stringContaining("outcomes '-7', '0'"), 2]);
  expect(weakmem('check', '--replay', token).stdout).toContain('no longer fits');
});

it.for([
  // Whether the last is a race is the language's to say, and only RC11 says no.
  ['sc', 3, ['passed', 'passed', 'failed']],
  ['tso', 4, ['passed', 'passed', 'failed']],
  ['rc11', 4, ['failed', 'passed', 'passed']],
  ['armv8', 4, ['failed', 'inconclusive', 'failed']],
  ['cpp20', 4, ['failed', 'inconclusive', 'failed']],
] as const)('searches under %s', ([model, outcomes, statuses]) => {
  const [buffering, ...others] = check(new Project(), [programs('cpp-models.stress.cc'), '--model', model]).results
    .tests;
  expect(buffering.check!.outcomes).toHaveLength(outcomes);
  expect(others.map(({ status }) => status)).toEqual(statuses);
  if (statuses[1] === 'inconclusive') expect(others[1].reason).toMatch(/^possible, not certain/);
});

it('counts executions', () => {
  const source = `#include <pthread.h>\n_Atomic int x;\nvoid* add(void* unused) { x++; return 0; }
    int main() { pthread_t id; for (int n = 0; n < 5; n++) pthread_create(&id, 0, add, 0); }`;
  const { stdout } = new Project({ 'adders.c': source }).weakmem(['model', 'adders.c', '--format', 'json']);
  expect(JSON.parse(stdout).tests).toMatchObject([{ name: 'adders', models: { rc11: { executions: 120 } } }]);
});

it("shows the compiler's message, skips with no compiler, and gives no flag to a shell", () => {
  const project = projectOf('cpp-daily');
  expect(project.weakmem(['check'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/mailbox.stress.cc:1:\d+: fatal error/),
  });
  for (const command of ['check', 'run'])
    expect(project.weakmem([command], { env: { CXX: 'no-such-compiler' } })).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/handover +skipped[^]*no C\+\+ compiler/),
    });
  const env = { CXXFLAGS: `-Iinclude '-DA=$(touch ran)' -DB=\`>ran\`;` };
  expect([project.weakmem(['list'], { env }).stdout, existsSync(project.path('ran'))]).toEqual([
    expect.stringContaining('handover'),
    false,
  ]);
  expect(new Project({ 'a.cc': 'int x;' }).weakmem(['check', 'a.cc'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no main()'),
  });
});

it('replays under gdb, and stops at the failure', (context) => {
  const project = projectOf('cpp-daily');
  const { replay } = check(project, [INCLUDE]).tests.handover.check!.failure!;
  const commands = ['set breakpoint pending on', 'break mailbox.h:8', 'run', 'print value_', 'continue', 'backtrace'];
  const { stdout } = spawnSync(
    needsProgram(context, 'gdb'),
    [
      '-batch',
      ...commands.flatMap((each) => ['-ex', each]),
      '--args',
      process.execPath,
      bin,
      'check',
      INCLUDE,
      '--replay',
      replay,
    ],
    { cwd: project.folder, encoding: 'utf8' },
  );
  expect(stdout).toMatch(/Breakpoint 1.*Mailbox::put[^]*\$1 = -7[^]*SIGTRAP[^]*Mailbox::take .*mailbox.h:12/);
});

it('races, and a crash or a hang ends one test alone', (context) => {
  needsRace(context);
  const project = new Project();
  const { tests } = project.run([programs('cpp-racing.stress.cc'), '--stressor', 'hardware', '-m', 'quick']);
  expect(tests).toMatchObject({
    crash: { status: 'error', reason: expect.stringContaining('SIGSEGV') },
    hang: { status: 'error', reason: expect.stringContaining('spins for ever') },
    'assertion that leaves a waiter': {
      status: 'failed',
      reason: expect.stringMatching(/cpp-racing.stress.cc:\d+ .*: done/),
    },
    exception: { status: 'failed', reason: expect.stringContaining('an exception escapes: on purpose') },
    outside: { status: 'failed', reason: expect.stringContaining('lies outside the cpp20 model') },
    global: { status: 'inconclusive', cause: 'shared-globals' },
  });
  expect(idsOf(tests.results)).toEqual(['true, -1, 1099511627776, 0.5']);
  expect(project.survivors()).toEqual([]);
});

it.for([
  ['boost', 'boost/lockfree', 'spsc_queue.hpp', 'write_index_.store(next, memory_order_release)'],
  ['readerwriterqueue', 'readerwriterqueue', 'atomicops.h', 'std::atomic_thread_fence(std::memory_order_release)'],
  [
    'concurrentqueue',
    'concurrentqueue',
    'concurrentqueue.h',
    'this->tailIndex.store(newTailIndex, std::memory_order_release)',
  ],
])('proves %s as published, and finds a weakened order in a copy', ([name, folder, header, store], context) => {
  const installed = join('/usr/include', folder);
  needsTool(context, existsSync(installed) && readdirSync(installed).includes(header), `Debian's headers of ${name}`);
  const [project, file] = [projectOf('cpp-libraries'), `${name}.stress.cc`];
  expect(check(project, [file]).results.tests).toMatchObject([{ status: 'passed', check: { exhaustive: true } }]);
  cpSync(installed, project.path(`copy/${folder}`), { recursive: true, dereference: true });
  const text = project.read(`copy/${folder}/${header}`);
  expect(text).toContain(store);
  project.write(`copy/${folder}/${header}`, text.replaceAll(store, store.replace('_release', '_relaxed')));
  expect(check(project, [file, '--cxxflags=-Icopy']).results.tests).toMatchObject([
    { status: 'failed', cause: 'traced-race' },
  ]);
});

it("proves the harness's own rendezvous, and finds a weakened order in a copy", () => {
  const flags = [
    join(root, 'test/native/rendezvous.stress.cc'),
    '--timeouts=last',
    '--cxxflags=-I.',
    `--cxxflags=-I'${join(root, 'native')}'`,
  ];
  const project = new Project();
  expect(check(project, flags).results.tests.map(({ status }) => status)).toEqual(['passed', 'passed']);
  const text = readFileSync(join(root, 'native/harness/rendezvous.h'), 'utf8');
  const copy = new Project({
    'harness/rendezvous.h': text.replace(
      'store(turn, std::memory_order_release)',
      'store(turn, std::memory_order_relaxed)',
    ),
  });
  expect(check(copy, [...flags, '-t', 'two']).results.tests).toMatchObject([
    { status: 'failed', cause: 'traced-race' },
  ]);
});
