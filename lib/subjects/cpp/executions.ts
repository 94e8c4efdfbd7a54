// Searches a compiled test's executions, under any model.
import { groupBy, naturalOrder, range } from '../../collections';
import type { ModelName } from '../../define/models';
import { lineOfEvents } from '../../search/graph/order';
import { models } from '../../models';
import type { Failure } from '../../results/check';
import { OUT_OF_TIME, type SearchLimit } from '../../results/limits';
import { Confirmation } from '../../search/failures/subject';
import type { Witness } from '../../search/failures/witness';
import type { Findings, Witness as GraphWitness } from '../../search/graph/findings';
import type { Rules } from '../../search/graph/rules';
import { Search } from '../../search/graph/search';
import { TaskRunner } from '../../search/graph/task';
import type { Trace, TraceEvent } from '../../search/graph/trace';
import { Clock } from '../../search/states/primitives/timers';
import { mailReply, SPURIOUS, timerReply, type Reply } from '../../search/states/request';
import { State } from '../../search/states/state';
import type { RecordedEvent } from '../../search/states/strategies/replay';
import { MOST_NODES, Restart, TooManyNodes, type ThreadNode } from '../../search/states/threads';
import { rulesOf } from '../litmus/search';
import type { CppActors } from './actors';
import { MoreThreads, PastDeadline } from './runtime';
import { pauseOf, type CppSubject } from './threads';

const SLICE_MS = 60;

/** A CPU's model has no data races, but the test is C++ all the same. */
export function rulesFor(model: ModelName, hasBuffering: boolean): Rules {
  const [own, language] = [rulesOf(models[model]), rulesOf(models.cpp20)];
  const judge = own.races ? own.judge : (trace: Trace) => own.judge(trace) && (language.judge(trace) ?? []);
  return {
    ...own,
    judge,
    races: own.synchronises === 'orders',
    bufferingUnless: hasBuffering ? own.bufferingUnless : undefined,
  };
}

export const hasFailure = ({ faults, races, hang }: Findings): boolean =>
  faults.size + races.size > 0 || hang !== undefined;

export interface Exploration {
  readonly findings: Findings;
  readonly limit?: SearchLimit;
}

export interface ExploreOptions {
  readonly deadline: number;
  readonly keepGoing?: boolean;
  readonly onProgress?: (millisecondsLeft: number) => void;
}

export function exploreExecutions(
  actors: CppActors,
  rules: Rules,
  { deadline, keepGoing, onProgress }: ExploreOptions,
): Exploration {
  const isEnough = (findings: Findings) => findings.cut !== undefined || (!keepGoing && hasFailure(findings));
  for (;;) {
    const [search, runner, start] = [new Search(), new TaskRunner(actors, rules), performance.now()];
    const { findings } = search;
    try {
      while (!search.isOver) {
        const task = search.take();
        const report = runner.run(task, { milliseconds: SLICE_MS, steps: Infinity, isEnough });
        const { cut } = report.findings;
        search.give(task, report);
        if (cut || (!keepGoing && hasFailure(findings))) return { findings, limit: cut ?? { kind: 'found-enough' } };
        if (performance.now() > deadline) search.stop(OUT_OF_TIME);
        onProgress?.((performance.now() - start) * (1 / Math.max(search.shareDone, 1e-9) - 1));
      }
      return { findings, limit: search.incomplete };
    } catch (error) {
      if (error instanceof TooManyNodes) return { findings, limit: { kind: 'too-many-requests', most: MOST_NODES } };
      if (error instanceof PastDeadline) return { findings, limit: OUT_OF_TIME };
      if (!(error instanceof Restart || error instanceof MoreThreads)) throw error;
    }
  }
}

export const outcomesIn = ({ outcomes }: Findings): string[] => [...outcomes.keys()].sort(naturalOrder);

export interface GraphFailure extends GraphWitness {
  readonly kind: Failure['kind'];
  readonly accesses?: readonly [number, number];
  readonly stuck?: readonly { readonly reads: readonly number[] }[];
}

/** A race comes first, since what follows one means nothing in C++. */
export function failuresIn({ races, faults, hang }: Findings): GraphFailure[] {
  return [
    ...[...races.values()].map((race) => ({ kind: 'race' as const, ...race })),
    ...[...faults.values()].map((fault) => ({ kind: 'fault' as const, ...fault })),
    ...(hang ? [{ kind: 'hang' as const, ...hang }] : []),
  ];
}

/** The value that the pieces of one read saw together. */
function seenBy(pieces: readonly TraceEvent[], size: number): Reply {
  const bits = pieces.reduce(
    (all, { value, cell }) => all | (BigInt(value) << BigInt(8 * (cell - pieces[0].cell))),
    0n,
  );
  return size > 4 ? bits : Number(bits);
}

function replyIn({ request }: ThreadNode, own: readonly TraceEvent[]): Reply {
  const reads = own.filter(({ kind }) => kind === 'read');
  if (reads.length === 0) return 0;
  if (request.sleep) return mailReply(request.sleep.mailboxes![0].mailbox, reads[0].value as number);
  const seen = seenBy(reads, request.size);
  return request.action === 'compareExchange' && seen === request.expected && reads.length === own.length
    ? SPURIOUS
    : seen;
}

/** Some events, and all that they follow from by program order and by reads. */
function causesOf({ events, readsFrom }: Trace, last: readonly number[]): number[] {
  const causes = new Set(last);
  // The set grows while it is being walked.
  for (const id of causes) {
    if (events[id - 1]?.thread === events[id].thread) causes.add(id - 1);
    if (readsFrom[id] >= 0) causes.add(readsFrom[id]);
  }
  return [...causes];
}

/** Runs the user's code through an execution that was found. Undefined if the code does not follow it. */
export function witnessOf(
  subject: CppSubject,
  actors: CppActors,
  { trace, accesses, stuck }: GraphFailure,
): Witness | undefined {
  const [threads, { count }] = [subject.threadsFor(), subject];
  const line = lineOfEvents(trace).filter(({ thread }) => thread < count);
  const byThread = groupBy(line, ({ thread }) => thread);
  const nodes = range(count).map((thread) => threads.root(thread));
  const [events, eventOf] = [[] as RecordedEvent[], new Map<number, RecordedEvent>()];
  const take = (node: ThreadNode, reply: Reply) => {
    events.push({ node, reply, time: 0 });
    nodes[node.thread] = threads.explore(node, reply);
  };
  const passOver = (thread: number) => {
    for (const passed = new Set(); actors.isPassed(pauseOf(nodes[thread])) && !passed.has(nodes[thread]);)
      take(nodes[thread], (passed.add(nodes[thread]), nodes[thread].request.sleep ? timerReply(0) : 0));
  };
  for (const first of line) {
    if (eventOf.has(first.id)) continue;
    passOver(first.thread);
    const [node, rest] = [nodes[first.thread], byThread.get(first.thread)!];
    const end = rest.findIndex(({ joined, read }, at) => at > 0 && !joined && read === undefined);
    const own = rest.splice(0, end < 0 ? rest.length : end);
    // A thread that finds no message stays where it is.
    if (node.request.sleep && first.value === 0) continue;
    take(node, replyIn(node, own));
    for (const { id } of own) eventOf.set(id, events.at(-1)!);
  }
  range(count).forEach(passOver);
  const repeated = new Set(stuck?.flatMap(({ reads }) => reads.flatMap((id) => eventOf.get(id) ?? [])));
  const racing = accesses?.map((id) => eventOf.get(id)!) as Witness['racing'];
  const [confirmation, wanted] = [new Confirmation(), new Set(events)];
  const isReal = nodes.every((last, thread) =>
    threads.confirm(
      events.filter(({ node }) => node.thread === thread),
      last,
      wanted,
      confirmation,
    ),
  );
  const needed = accesses && new Set(causesOf(trace, accesses).map((id) => eventOf.get(id)));
  const shown = events.filter((event) => !repeated.has(event) && needed?.has(event) !== false);
  const state = new State([...nodes, undefined], 0, 0, 0, Clock.start, undefined);
  const witness = { subject, names: subject.names, state, confirmation, racing };
  return isReal ? { ...witness, events: [...shown, ...repeated], cycleStart: shown.length } : undefined;
}
