// Lists every candidate execution of a program with few values, and asks a relational model of each.
import { remember, sum } from '../../dist/collections.js';
import { acyclic, isAllowed, type Model } from '../../dist/models/axioms.js';
import { Execution } from '../../dist/models/execution.js';
import { subjectOf } from '../../dist/subjects/litmus/interpreter/subject.js';
import { programUnder } from '../../dist/subjects/litmus/search.js';
import type { Program } from '../../dist/program/program.js';
import type { Datum, Dependencies, Step } from '../../dist/search/graph/actor.js';
import { noFacts } from '../../dist/search/graph/facts.js';
import { INITIAL, NO_CELL, type TraceEvent } from '../../dist/search/graph/trace.js';

const settings = { loopBound: 8, facts: noFacts };

interface History {
  readonly events: readonly Omit<TraceEvent, 'id' | 'thread'>[];
  readonly end: Step;
}

/** For each cell, the values that some history writes. */
type Values = (cell: number) => Set<Datum>;

function historiesFrom(step: Step, values: Values, events: History['events'] = []): History[] {
  if (step.kind === 'fork') return step.options.flatMap((option) => historiesFrom(option, values, events));
  if (step.kind !== 'read' && step.kind !== 'write' && step.kind !== 'fence') return [{ events, end: step }];
  const { kind, order, instruction, dependencies } = step;
  const event = {
    kind,
    order,
    instruction,
    dependencies,
    cell: kind === 'fence' ? NO_CELL : step.address,
    cellName: '',
    value: 0,
  };
  if (step.kind === 'fence') return historiesFrom(step.resume(), values, [...events, event]);
  if (step.kind === 'write') values(step.address).add(step.value);
  if (step.kind === 'write')
    return historiesFrom(step.resume(), values, [...events, { ...event, value: step.value, read: step.pairs }]);
  return [...values(step.address)].flatMap((value) =>
    step
      .resume(value)
      .flatMap((reply) => historiesFrom(reply.next, values, [...events, { ...event, value, order: reply.order }])),
  );
}

function* product<T>([first, ...rest]: readonly (readonly T[])[]): Generator<T[]> {
  if (!first) return yield [];
  for (const tail of product(rest)) for (const item of first) yield [item, ...tail];
}

const permutations = <T>(items: readonly T[]): T[][] =>
  items.length === 0
    ? [[]]
    : items.flatMap((item, at) => permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));

function shifted({ address, value, branches, guards }: Dependencies, by: bigint): Dependencies {
  const [a, v, b] = [address, value, branches].map(({ data, pick }) => ({ data: data << by, pick: pick << by }));
  return { address: a, value: v, branches: b, guards: guards << by };
}

function eventsOf(histories: readonly History[]): TraceEvent[] {
  const events: TraceEvent[] = [];
  histories.forEach((history, thread) => {
    const first = events.length;
    for (const { read, dependencies, ...event } of history.events) {
      const renumbered = {
        read: read === undefined ? read : first + read,
        dependencies: dependencies && shifted(dependencies, BigInt(first)),
      };
      events.push({ ...event, ...renumbered, id: events.length, thread });
    }
  });
  for (const cell of new Set(events.map((event) => event.cell).filter((each) => each !== NO_CELL)))
    events.push({ id: events.length, thread: INITIAL, kind: 'write', cell, cellName: '', value: 0, order: 'plain' });
  return events;
}

export interface Census {
  readonly outcomes: Set<string>;
  /** Those of executions in which no value justifies itself. */
  readonly grounded: Set<string>;
  executions: number;
  racy: boolean;
}

/** Undefined where there are more than `most` candidates. */
export function censusOf(program: Program, model: Model, most: number): Census | undefined {
  const subject = subjectOf(programUnder(model, program), model.rules);
  const census: Census = { outcomes: new Set(), grounded: new Set(), executions: 0, racy: false };
  const work: { events: TraceEvent[]; sources: number[][]; orders: number[][][]; outcome?: string }[] = [];
  let candidates = 0;
  const written = new Map<number, Set<Datum>>();
  // Under js a store of 1 or 2 may justify itself.
  const values: Values = (cell) =>
    remember(written, cell, () => new Set(model.rules.incoherentPlain ? [0, 1, 2] : [0]));
  const histories = () => subject.start(settings).map((step) => historiesFrom(step, values));
  for (let known = -1; known !== (known = sum(written.values(), ({ size }) => size));) histories();
  if (histories().reduce((count, { length }) => count * length, 1) > most) return undefined;
  for (const actors of product(histories())) {
    const results = actors.flatMap(({ end }) => (end.kind === 'finished' ? [end.result] : []));
    for (const arbiter of results.length === actors.length
      ? historiesFrom(subject.conclude(results, settings), values)
      : [undefined]) {
      const events = eventsOf(arbiter ? [...actors, arbiter] : actors);
      const writesTo = (cell: number) => events.filter((event) => event.kind === 'write' && event.cell === cell);
      const sources = events.map(({ kind, cell, value }) =>
        kind === 'read' ? writesTo(cell).flatMap((write) => (write.value === value ? write.id : [])) : [-1],
      );
      if (sources.some(({ length }) => length === 0)) continue;
      // ECMA-262 knows no order of writes.
      const initials = model.rules.incoherentPlain ? [] : events.filter(({ thread }) => thread === INITIAL);
      if (initials.some(({ cell }) => writesTo(cell).length > 6)) return undefined;
      const orders = initials.map(({ id, cell }) =>
        permutations(
          writesTo(cell)
            .slice(0, -1)
            .map((write) => write.id),
        ).map((order) => [id, ...order]),
      );
      candidates += [...sources, ...orders].reduce((count, { length }) => count * length, 1);
      if (candidates > most) return undefined;
      work.push({
        events,
        sources,
        orders,
        outcome: arbiter?.end.kind === 'finished' ? (arbiter.end.result as number[]).join(', ') : undefined,
      });
    }
  }
  for (const { events, sources, orders, outcome } of work) {
    for (const readsFrom of product(sources)) {
      for (const chosen of product(orders)) {
        const coherence = new Map(chosen.map((order) => [events[order[0]].cell, order]));
        const e = new Execution({ events, readsFrom, coherence, arbiter: program.actors.length });
        const judgement = model.judge(e);
        if (!isAllowed(judgement)) continue;
        const dep = e.dependency(
          ({ address, value, guards }) => address.data | address.pick | value.data | value.pick | guards,
        );
        const isGrounded = !model.rules.incoherentPlain || acyclic({ dep, rf: e.rf }).holds();
        census.racy ||= isGrounded && judgement.races?.().isEmpty() === false;
        if (outcome === undefined) continue;
        census.executions++;
        census.outcomes.add(outcome);
        if (isGrounded) census.grounded.add(outcome);
      }
    }
  }
  return census;
}
