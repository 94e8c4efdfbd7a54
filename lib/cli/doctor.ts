// `doctor`: what this machine is, and whether it can show a weak outcome.
import { loadavg } from 'node:os';
import { addonAdvice } from '../platform/addons/load';
import { sum } from '../collections';
import { INCLUDE_FOLDER } from '../compile/cpp/flags';
import { harnessAddon } from '../platform/addons/harness';
import { findCompilers, missingCompilerReason } from '../platform/compilers';
import { allowedCpus } from '../platform/cpus';
import { isNode } from '../platform/runtime';
import { archLabel, EMULATION_WARNING } from '../platform/describe';
import { packagePath } from '../paths';
import { table, wrapped } from '../report/console/style';
import { brief, share } from '../report/text';
import { runTests } from '../runner/commands/run';
import { exitStatus, print, printJson, style } from './output';

export async function doctorCommand({ format }: { format: 'text' | 'json' }): Promise<number> {
  const [load] = loadavg();
  const { results } = await runTests({
    paths: [packagePath('templates/first.stress.ts')],
    stressors: ['hardware'],
    seconds: 2,
  });
  const {
    host,
    tests: [test],
  } = results;
  const cpus = allowedCpus();
  const compilers = findCompilers().map(({ name }) => name);
  const addon = harnessAddon();
  // Last, since it binds this thread.
  const pinning = addon?.pinThread(cpus[0]) ?? false;
  const smt = (host.cores ?? host.cpus) < host.cpus;
  const races = test.runs.map(({ engine, samples, overlapped = 0, outcomes }) => ({
    engine,
    samples,
    overlapped,
    weak: sum(
      outcomes.filter(({ expect }) => expect === 'interesting'),
      ({ count }) => count,
    ),
  }));
  const showsWeakOutcomes = races.some(({ weak }) => weak > 0);
  const advice = [
    showsWeakOutcomes
      ? 'This machine exhibits weak outcomes.'
      : `This machine showed no weak outcome${test.reason ? `: ${test.reason}` : ''}. \`weakmem model\` still says what can happen.`,
    host.emulated && EMULATION_WARNING,
    host.cpus < 2 && 'Actors cannot race on one CPU, so every test will be inconclusive. Allow at least two.',
    host.cpus >= 2 && host.cpus < 4 && `Tests with more than ${host.cpus} actors will be inconclusive here.`,
    host.quota !== undefined &&
      host.quota < Math.min(2, host.cpus) &&
      'The CPU quota is below two CPUs, so actors will often be throttled. Raise it, or give more time.',
    host.cores === 1 && smt && 'All usable CPUs are threads of one core, which race differently from separate cores.',
    load > host.cpus / 2 + 0.5 && `The load average is ${load.toFixed(1)}. Races need idle CPUs.`,
    addon && compilers.length === 0 && `The native engine is skipped: ${missingCompilerReason()}`,
    !addon && `Only the js engine, \`check\` and the models work: ${addonAdvice()}`,
    addon && !pinning && 'Threads cannot be pinned here, so weak outcomes may be rarer.',
    host.arch === 'x64' &&
      'x86 reorders only a store with a later load. `weakmem survey` sets this CPU beside what ARM may do.',
  ].filter((line) => typeof line === 'string');

  if (format === 'json') {
    printJson({
      host,
      usableCpus: cpus,
      smt,
      compilers,
      include: INCLUDE_FOLDER,
      addon: Boolean(addon),
      pinning,
      races,
      showsWeakOutcomes,
      advice,
    });
    return exitStatus.ok;
  }
  const yesNo = (value: unknown) => (value ? 'yes' : 'no');
  const facts = [
    ['CPU', `${host.cpu} (${archLabel(host)}), ${host.cacheLine}-byte cache lines`],
    ['Usable cores', `${host.cores}, as CPU ids ${cpus.join(',')}`],
    ['SMT', yesNo(smt)],
    ['CPU quota', host.quota === undefined ? 'none' : `${host.quota} CPUs`],
    ['Pinning', yesNo(pinning)],
    ['Emulated', yesNo(host.emulated)],
    ['Compilers', compilers.join(', ') || 'none'],
    ['weakmem.h is in', INCLUDE_FOLDER],
    [
      isNode() ? 'Node' : host.runtime!.name,
      `${host.runtime!.version} on ${host.platform}, addon ${addon ? 'built' : 'not built'}`,
    ],
    ...races.map(({ engine, weak, samples, overlapped }) => [
      `Race (${engine})`,
      `${brief(weak)} weak outcomes in ${brief(samples)} samples of store buffering, an estimated ${share(overlapped, samples)} overlapped`,
    ]),
  ];
  print([
    ...table(
      facts.map((cells) => ({ cells })),
      'l',
      '',
    ),
    '',
    style.bold('Advice'),
    ...advice.flatMap((line) => wrapped(line)),
  ]);
  return exitStatus.ok;
}
