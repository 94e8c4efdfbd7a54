// Which instructions a compiler makes of each memory order, and so which model bounds what a run on them may show.
import { armModelOf, type ModelName } from '../../define/models';
import { runProgramSync } from '../../platform/supervisor';

const sizes = ['char', 'short', 'int', 'long long'];
const operations = {
  acquire: '__atomic_load_n(p, __ATOMIC_ACQUIRE)',
  ordered: '__atomic_load_n(p, __ATOMIC_SEQ_CST)',
  release: '(__atomic_store_n(p, *q, __ATOMIC_RELEASE), 0)',
  fence: '(__atomic_thread_fence(__ATOMIC_RELEASE), 0)',
  exchange: '__atomic_exchange_n(p, 1, __ATOMIC_ACQ_REL)',
  add: '__atomic_fetch_add(p, 1, __ATOMIC_ACQ_REL)',
  compare: '__atomic_compare_exchange_n(p, q, 1, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE)',
};
type Operation = keyof typeof operations;

/** It needs no headers, so it also compiles for systems that this one has none of. */
const PROBE = Object.entries(operations)
  .flatMap(([name, code]) =>
    sizes.map((type, at) => `extern "C" ${type} ${name}_${at}(volatile ${type}* p, ${type}* q) { return ${code}; }`),
  )
  .join('\n');

/** Undefined for a mapping that none of Arm's models here stands for. */
export function armModelIn(listing: string): ModelName | undefined {
  const bodiesOf = (name: Operation) =>
    sizes.map((_, at) => new RegExp(`^_?${name}_${at}:([^]*?)\\bret\\b`, 'm').exec(listing)?.[1] ?? '');
  const all = (name: Operation, instruction: RegExp) => bodiesOf(name).every((body) => instruction.test(body));
  const isKnown =
    all('acquire', /\bldap?u?r/) &&
    all('ordered', /\bldar/) &&
    all('release', /\bstlu?r/) &&
    all('fence', /\bdmb\s+(ish|sy)\b/);
  // A call of a helper may run either kind, and the exclusive pair orders less.
  const hasLse = all('exchange', /\sswpal/) && all('add', /\sldaddal/) && all('compare', /\scasal/);
  return isKnown ? armModelOf({ rcpc: !all('acquire', /\bldar/), exclusive: !hasLse }) : undefined;
}

/** `command` is a compiler for arm64, with all its flags. */
export function armModelOfCompiler(command: readonly string[]): ModelName | undefined {
  const { stdout } = runProgramSync([...command, '-x', 'c++', '-', '-S', '-o', '-'], { input: PROBE, timeout: 20_000 });
  return armModelIn(stdout);
}
