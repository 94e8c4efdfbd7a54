// The search apart from the program form: actors that mix sizes over the same bytes.
import { expect, it } from 'vitest';
import { models } from '../../../dist/models/index.js';
import { rulesOf } from '../../../dist/subjects/litmus/search.js';
import { Random } from '../../../dist/random.js';
import type { Datum, Step, Subject } from '../../../dist/search/graph/actor.js';
import { searchHere } from '../../../dist/search/graph/search.js';
import { TaskRunner } from '../../../dist/search/graph/task.js';
import type { Behaviour } from '../../support/interleavings';
import { programCount, SEED } from '../../support/programs';
import { generateScripts, interleaved, wrapped, type Script } from '../../support/scripts';

function stepOf([operation, ...rest]: Script, ordinal = 0, seen: Datum[] = []): Step {
  if (!operation) return { kind: 'finished', key: seen.join(), result: seen.join() };
  const { kind, address, size, value, atomic, guarded } = operation;
  if (guarded && !seen.at(-1)) return stepOf(rest, ordinal, seen);
  const label = {
    ordinal,
    address,
    size,
    order: atomic ? 'seq_cst' : 'plain',
    instruction: { locked: kind === 'add' },
  } as const;
  const next = (...more: Datum[]) => stepOf(rest, ordinal + 2, [...seen, ...more]);
  if (kind === 'store') return { kind: 'write', ...label, value, resume: next };
  const add = (old: Datum): Step => ({
    kind: 'write',
    ...label,
    ordinal: ordinal + 1,
    pairs: ordinal,
    value: wrapped(Number(old) + value, size),
    resume: () => next(old),
  });
  return {
    kind: 'read',
    ...label,
    resume: (old) => [{ order: label.order, next: kind === 'add' ? add(old) : next(old) }],
  };
}

function searched(scripts: readonly Script[], model: 'sc' | 'tso'): Behaviour {
  const subject: Subject = {
    start: () => scripts.map((script) => stepOf(script)),
    conclude: (results) => ({ kind: 'finished', key: results.join('|'), result: undefined }),
    initial: () => 0,
    nameOf: String,
  };
  const { findings } = searchHere(new TaskRunner(subject, rulesOf(models[model])));
  return { outcomes: [...findings.outcomes.keys()].sort(), hangs: findings.hang !== undefined, faults: false };
}

it.each(['sc', 'tso'] as const)('%s equals a machine of bytes', (model) => {
  for (let number = 0; number < 4 * programCount(40); number++) {
    const scripts = generateScripts(new Random(SEED, number), false);
    const expected = interleaved(scripts, model === 'tso');
    expect(searched(scripts, model), JSON.stringify(scripts)).toEqual(expected);
  }
});

it('lets a piece of a wide read wait for a write that does not tear it', () => {
  const access = (kind: 'load' | 'store' | 'add', address: number, size: number, value = 0) => ({
    kind,
    address,
    size,
    value,
    atomic: kind === 'add',
    guarded: false,
  });
  const scripts = [
    [access('load', 4, 2), access('load', 4, 2)],
    [access('add', 0, 4, 2), access('load', 0, 4), access('store', 5, 1, 2)],
    [access('add', 0, 4, 1), access('store', 4, 4, 0x01010101)],
  ];
  expect(searched(scripts, 'sc')).toEqual(interleaved(scripts, false));
});
