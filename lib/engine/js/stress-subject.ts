// A stress() test in a worker: the user's own functions, on states made by the user's own code.
import { fromHandle } from '../../atomics/revive';
import type { StressDefinition } from '../../define/definitions';
import { scalars } from '../../define/scalars';
import { exportedTests } from '../../frontend/js/exports';
import { importModule } from '../../frontend/js/modules';
import { printValue } from '../../program/print';
import type { Field } from '../../program/program';
import type { StressJob } from '../trial';
import { PRELUDE, readResult, STRIDE_NAME, wrapping, writeResult } from './codegen';
import { copierOf, holdersIn, Snapshot } from './states';
import { instantiate, neverOptimize, type Subject } from './subject';

export async function importDefinition({ file, name }: StressJob): Promise<StressDefinition> {
  const test = exportedTests(await importModule(file)).find(({ definition }) => definition.name === name);
  if (test?.kind !== 'stress')
    throw new Error(
      `the file has no test named '${name}' when a worker imports it; names must be the same on every import`,
    );
  return test.definition;
}

function refuseResult({ name, type }: Field, value: unknown): never {
  throw new TypeError(
    `r.${name} is of type ${type} and cannot take ${value === undefined || value === null ? String(value) : `a ${typeof value}`}`,
  );
}

/** `r` is one object whose accessors reach the current sample's columns, so V8 inlines them to single stores. */
function loopScript(fields: readonly Field[], routine: number): string {
  const accessors = fields.map(({ name, type }, field) => {
    const fits =
      scalars[type].kind === 'bigint'
        ? `typeof value === 'bigint'`
        : `typeof value === 'number' || typeof value === 'boolean'`;
    return `get [${JSON.stringify(name)}]() { return ${readResult(fields, field)}; }
      set [${JSON.stringify(name)}](value) { if (!(${fits})) refuse(fields[${field}], value); ${writeResult(fields, field, wrapping(type, 'value'))} }`;
  });
  return `${PRELUDE}
    let i = 0;
    const r = Object.preventExtensions(new (class { ${accessors.join('\n')} })());
    return {
      run: function ${STRIDE_NAME}${routine}(begin, end) { for (let at = begin; at < end; at++) { i = at; body(views[at], r); } return 0; },
      attach(begin, end) { for (let at = begin; at < end; at++) views[at] = attach ? attach(copiers[at]()) : copiers[at](); },
      clear(begin, end) { for (let i = begin; i < end; i++) { ${fields.map(({ initial }, field) => writeResult(fields, field, printValue(initial))).join(' ')} } },
    };`;
}

interface Loops {
  run(begin: number, end: number): number;
  attach(begin: number, end: number): void;
  clear(begin: number, end: number): void;
}

export function stressSubject(
  job: StressJob,
  definition: StressDefinition,
  states: readonly unknown[],
  thread: number,
  memory: SharedArrayBuffer,
): Subject {
  const copiers = states.map((state) => copierOf(state, fromHandle));
  const snapshots = states.map((state) => holdersIn(state).map((holder) => new Snapshot(holder)));
  const loopsOf = (body: unknown, routine: number) =>
    instantiate<Loops>(loopScript(job.results, routine), {
      memory,
      body,
      copiers,
      attach: definition.attach,
      views: states.map(() => ({})),
      fields: job.results,
      refuse: refuseResult,
    });
  const body = definition.actors[thread] ?? definition.signal;
  const [actor, arbiter] = [loopsOf(body, thread), definition.arbiter && loopsOf(definition.arbiter, job.threads)];
  if (job.unoptimized.includes(thread)) [body, actor.run].forEach(neverOptimize);
  return {
    capacity: states.length,
    adopt: () => undefined,
    reset(me, threads, samples) {
      const [begin, end] = [me, me + 1].map((share) => Math.floor((samples * share) / threads));
      for (let sample = begin; sample < end; sample++) for (const snapshot of snapshots[sample]) snapshot.restore();
      actor.clear(begin, end);
    },
    // The arbiter attaches before the race too, since attaching may write to the state.
    attach(samples, begin, end) {
      actor.attach(0, samples);
      arbiter?.attach(begin, end);
    },
    run: actor.run,
    arbitrate: arbiter?.run,
  };
}
