// A survey's tests, ready to run.
import { join, resolve } from 'node:path';
import { modelOfArchitecture } from '../architectures';
import { parseLitmus } from '../compile/herd/load';
import type { LoadedTest } from '../compile/test';
import { armModelOf } from '../define/models';
import { InputError } from '../errors';
import type { Selection } from '../load/select';
import { writeWhole } from '../results/write';
import { Oracle, outcomesOf, type ModelledTest } from '../subjects/litmus/oracle';
import { generateSurvey } from './generate';

/** A test whose weak outcome this CPU may show gets this many times the time of one that it should not. */
const HOPEFUL_WEIGHT = 4;

function mayShowHere(test: LoadedTest): boolean {
  const model = process.arch === 'arm64' ? armModelOf({ rcpc: true }) : (modelOfArchitecture(process.arch) ?? 'cpp20');
  return outcomesOf(new Oracle(test as ModelledTest).ask(model)).some(test.condition!.holdsFor);
}

/** With `folder`, each test is also saved there. */
export function loadSurvey(cpus: number, filters?: readonly RegExp[], folder?: string): Selection {
  const generated = generateSurvey(cpus).filter(
    ({ name }) => filters?.some((filter) => name.search(filter) >= 0) ?? true,
  );
  if (generated.length === 0)
    throw new InputError(
      `No test of the survey matches ${filters?.join(' or ')}.`,
      'Their names are such as SB+rlxs and MP+relacq+addr.',
    );
  const tests = generated.map(({ name, text, probes }): LoadedTest => {
    const file = resolve(join(folder ?? 'survey', `${name}.litmus`));
    if (folder !== undefined) writeWhole(file, text, { durable: false });
    const test = parseLitmus(file, text);
    return { ...test, probes, weight: mayShowHere(test) ? HOPEFUL_WEIGHT : 1 };
  });
  return { tests, refusals: [] };
}
