// Opens a results file, trusting nothing in it.
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, messageOf } from '../errors';
import { readText } from '../platform/text-files';
import { engines, hostsOf, SCHEMA, statuses, stressors, type Results } from './schema';

const MOST_BYTES = 500 << 20;

/** Returns the path to the first thing that is wrong, or undefined. */
type Check = (value: unknown) => string | undefined;

const that =
  (test: (value: unknown) => boolean): Check =>
  (value) =>
    test(value) ? undefined : '';
const text = that((value) => typeof value === 'string');
const flag = that((value) => typeof value === 'boolean');
const amount = that((value) => typeof value === 'number' && value >= 0 && Number.isFinite(value));
const whole = (least: number, most = Number.MAX_SAFE_INTEGER) =>
  that((value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most);
const count = whole(0);
const oneOf = (choices: readonly unknown[]) => that((value) => choices.includes(value));
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined ? undefined : check(value);

function firstFault(parts: readonly (readonly [string, unknown, Check])[]): string | undefined {
  for (const [step, value, check] of parts) {
    const fault = check(value);
    if (fault !== undefined) return step + fault;
  }
  return undefined;
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const list =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) ? firstFault(value.map((item, at) => [`[${at}]`, item, check])) : '';
const table =
  (check: Check): Check =>
  (value) =>
    isObject(value) ? firstFault(Object.entries(value).map(([key, item]) => [`.${key}`, item, check])) : '';

function object(required: Record<string, Check>, optionals: Record<string, Check> = {}): Check {
  const checks = [
    ...Object.entries(required),
    ...Object.entries(optionals).map(([key, check]) => [key, optional(check)] as const),
  ];
  return (value) => (isObject(value) ? firstFault(checks.map(([key, check]) => [`.${key}`, value[key], check])) : '');
}

const texts = list(text);
const expect = oneOf(['acceptable', 'interesting', 'forbidden', 'unknown', 'ungraded']);
const host = object(
  { arch: text, cpu: text, cpus: count, emulated: flag },
  { platform: text, node: text, runtime: object({ name: text, version: text }), archDetectedBy: text },
);
const shard = object({ index: whole(1), count: whole(1, 10_000) });
const run = object(
  {
    engine: oneOf(engines),
    stressor: oneOf(stressors),
    config: text,
    seconds: amount,
    samples: count,
    outcomes: list(object({ id: text, count, expect }, { desc: text, outside: text, assertion: flag })),
  },
  {
    model: text,
    overlapped: count,
    filtered: count,
    shuffle: object({ seed: count, source: text }),
    machineCode: text,
  },
);
const diagram = object({
  title: text,
  columns: texts,
  nodes: list(object({ column: whole(-1, 64), label: text, detail: text })),
  edges: list(object({ from: count, to: count, name: text })),
});
const positioned = (required: Record<string, Check>) =>
  object({ actor: text, ...required }, { file: text, line: count, column: count });
const races = list(object({ cell: text, accesses: list(positioned({ kind: text, order: text })) }));
const step: Check = object(
  { actor: count, text },
  {
    file: text,
    line: count,
    source: text,
    note: text,
    id: count,
    sees: count,
    receives: count,
    call: count,
    isCall: flag,
    inner: (value) => list(step)(value),
  },
);
const failure = object(
  { kind: text, message: text, model: text, replay: text, roles: texts, steps: list(step) },
  { calls: text, asStress: text },
);
const check = object(
  { model: text, exhaustive: flag, executions: count, outcomes: texts },
  {
    sampled: count,
    states: count,
    preemptions: count,
    scenarios: count,
    races,
    failure,
    assumptions: list(object({ kind: text, text }, { file: text, line: count })),
  },
);
const modelResult = object(
  { outcomes: texts },
  {
    ...{ racy: flag, incomplete: text, executions: count },
    races,
    hang: list(positioned({ state: text })),
    faults: list(positioned({ message: text })),
  },
);
const test = object(
  { name: text, file: text, status: oneOf(statuses), runs: list(run) },
  {
    ...{
      reason: text,
      cause: text,
      hash: text,
      seconds: amount,
      description: text,
      source: text,
      rerun: text,
      replay: text,
      check,
      refs: texts,
      fields: texts,
      notes: texts,
      output: texts,
      host: count,
    },
    condition: object({ quantifier: text, text }),
    probes: list(object({ reordering: text, ordering: text })),
    models: table(modelResult),
    predictions: list(object({ id: text, expect, models: texts }, { desc: text })),
    diagrams: list(diagram),
  },
);
const results = object(
  { seed: amount, complete: flag, host, tests: list(test) },
  {
    ...{ id: text, startedAt: text, seconds: amount, notes: texts, missingShards: texts, shard, hosts: list(host) },
    origins: list(object({ id: text, host: count, seed: amount, complete: flag }, { shard })),
  },
);

export interface ResultsFile {
  readonly file: string;
  readonly results: Results;
}

/** `path` is a results file, or the folder that holds a results.json. */
export function readResults(path: string): ResultsFile {
  const file = existsSync(path) && statSync(path).isDirectory() ? join(path, 'results.json') : path;
  return parseResults(readText(file, MOST_BYTES), file);
}

export function parseResults(json: string, file: string): ResultsFile {
  const refuse = (what: string, advice = 'Give a results.json that `weakmem run` or `weakmem merge` wrote.') =>
    new InputError(what, advice, { file });
  let parsed: unknown;
  try {
    parsed = JSON.parse(json);
  } catch (error) {
    throw refuse(`This is not whole JSON, so it is truncated or of another kind: ${messageOf(error)}.`);
  }
  if (!isObject(parsed) || typeof parsed.schema !== 'number')
    throw refuse('This is not a weakmem results file: it has no `schema` number.');
  if (parsed.schema > SCHEMA)
    throw refuse(
      `This file has schema ${parsed.schema}, which is newer than this weakmem's ${SCHEMA}.`,
      'Upgrade weakmem.',
    );
  const fault = parsed.schema === SCHEMA ? results(parsed) : '.schema';
  if (fault !== undefined)
    throw refuse(`This is not a weakmem results file: \`${fault.slice(1)}\` is missing or malformed.`);
  const checked = parsed as unknown as Results;
  const known = hostsOf(checked).length;
  if (known === 0 || [...checked.tests, ...(checked.origins ?? [])].some((each) => (each.host ?? 0) >= known))
    throw refuse('This file refers to a host that it does not list.');
  return { file, results: checked };
}
