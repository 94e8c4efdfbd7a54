// What a search has set aside, with the place and the way to lift it.
import { groupBy } from '../../collections';
import { acquires, releases } from '../../define/orders';
import { describePlace, displayPath, type Place } from '../../errors';
import type { Assumption } from '../../results/check';
import type { Machine as AnyMachine } from '../states/machine';
import { MOST_WRITES } from '../states/memory/weak-memory';
import { isAccess, readOrderOf, type Request } from '../states/request';
import { Flag } from '../states/sharing';
import type { ThreadNode } from '../states/threads';
import type { Criteria } from './criteria';
import type { Subject, SubjectThreads } from './subject';

type Machine = AnyMachine<SubjectThreads>;

/** Finding a place takes a run of the actor, so only so many are looked up for each kind. */
const MOST_LOOKUPS = 12;
const MOST_REPEATS = { timeouts: 200, racy: 12 };

function assume(kind: Assumption['kind'], place: Place | undefined, text: (at: string) => string): Assumption {
  const at = place ? ` at ${describePlace({ ...place, column: undefined })}` : '';
  return { kind, text: text(at), file: place && displayPath(place.file), line: place?.line };
}

const placeOf = ({ threads }: Machine, node: ThreadNode | undefined, timer?: number) =>
  node && threads.placeOf(node, timer);

/** An even spread, since neighbours are mostly turns of one loop. */
function some<T>(items: Iterable<T>): T[] {
  const all = [...items];
  return all.filter((_, at) => at % Math.ceil(all.length / MOST_LOOKUPS) === 0);
}

function timeouts(machine: Machine): Assumption[] {
  const all = [...machine.setAside.timers].flatMap(([node, ids]) =>
    node.request.sleep!.timers.filter(({ id }) => ids.has(id)).map((timer) => ({ node, ...timer })),
  );
  return some(all).map(({ node, id, delay, ticket }) => {
    const [what, verb] = ticket === undefined ? ['timer', 'fire'] : ['wait', 'time out'];
    return assume(
      'timeouts',
      placeOf(machine, node, id),
      (at) =>
        `The ${what}${at} (${Number(delay.toPrecision(6)).toLocaleString('en')} ms) does not ${verb} while another thread can run. --timeouts any lifts this.`,
    );
  });
}

function clock(machine: Machine, { seed, isSetUpByChance }: Subject): Assumption[] {
  const [[reading], [draw]] = [machine.setAside.clock, machine.setAside.random];
  return [
    ...(reading
      ? [
          assume(
            'clock',
            placeOf(machine, reading),
            (at) =>
              `The clock that is read${at} moves only as timers fire, or by a jump of 1 ms or of nearly --timeouts, twice at most. Other readings were not tried.`,
          ),
        ]
      : []),
    ...(draw || isSetUpByChance
      ? [
          assume(
            'clock',
            placeOf(machine, draw),
            (at) =>
              `The ${draw ? `random numbers${at}` : 'times and random numbers of the set-up'} are those of --seed ${seed}. Another seed tries others.`,
          ),
        ]
      : []),
  ];
}

/** Load buffering needs two threads that each make an unordered read, and then a write that another thread can see. */
function bufferedLoad(machine: Machine): ThreadNode | undefined {
  const { sharing, model } = machine;
  if (!model.hoistsReads) return undefined;
  // A read that acquires is ordered if the write releases, and a plain one if it does not race.
  const relaxed = new Set(
    machine.threads.nodes.flatMap(({ request: { action, order, address } }) =>
      action !== 'wait' && order !== 'plain' && !releases(order) && action !== 'load' ? address : [],
    ),
  );
  const isUnordered = ({ request }: ThreadNode) =>
    (request.order !== 'plain' && !(acquires(request.order) && acquires(readOrderOf(request)))) ||
    relaxed.has(request.address) ||
    sharing.has(request, Flag.racy);
  const isSharedWrite = ({ request }: ThreadNode) =>
    isAccess(request) && request.action !== 'load' && sharing.has(request, Flag.visible);
  const firsts = new Map<number, ThreadNode>();
  const seen = new Set<ThreadNode>();
  for (const read of machine.threads.nodes) {
    if (!read.isWeakRead || firsts.has(read.thread) || !isUnordered(read)) continue;
    for (const stack = read.successors; stack.length > 0 && !firsts.has(read.thread);) {
      const node = stack.pop()!;
      if (isSharedWrite(node)) firsts.set(read.thread, read);
      if (!seen.has(node)) stack.push(...node.successors);
      seen.add(node);
    }
  }
  return firsts.size > 1 ? [...firsts.values()][0] : undefined;
}

/** The machine keeps seq_cst accesses in the order of happens-before. C++20 asks for less only where a cell's orders are mixed. */
function mixedOrder({ threads, sharing, model }: Machine): ThreadNode | undefined {
  if (!model.hoistsReads || !sharing.hasWeakOrders || !(sharing.hasFences || sharing.hasSeqCstWrites)) return undefined;
  const accesses = threads.nodes.filter(
    ({ request, thread }) =>
      thread < threads.count && request.size > 0 && request.action !== 'notify' && sharing.has(request, Flag.visible),
  );
  const ordersOf = ({ request }: ThreadNode) => [request.order, readOrderOf(request)];
  const weak = new Set(
    accesses.flatMap((node) => (ordersOf(node).some((order) => order !== 'seq_cst') ? node.request.address : [])),
  );
  return accesses.find((node) => ordersOf(node).includes('seq_cst') && weak.has(node.request.address));
}

function racyAccesses(
  machine: Machine,
  { forbidsBuffering }: Criteria,
  isWanted: (kind: Assumption['kind']) => boolean,
): Assumption[] {
  const { setAside, sharing, model, threads } = machine;
  const isRacy = (request: Request) =>
    request.order === 'plain' && request.codec !== undefined && sharing.has(request, Flag.racy);
  const first = (test: (request: Request) => boolean) =>
    sharing.hasRaces && isWanted('tearing')
      ? threads.nodes.find(({ request }) => isRacy(request) && test(request))
      : undefined;
  const found: [Assumption['kind'], ThreadNode | undefined | false, (at: string) => string][] = [
    [
      'load-buffering',
      !forbidsBuffering && isWanted('load-buffering') && bufferedLoad(machine),
      (at) =>
        `The read${at} never sees a write that its own thread's later writes lead to. The language allows that (load buffering); \`weakmem model\` searches it in a litmus() test.`,
    ],
    [
      'load-buffering',
      isWanted('load-buffering') && mixedOrder(machine),
      (at) =>
        `The seq_cst access${at} is ordered as on x86 and ARM. Its cell is also used with weaker orders, where C++ allows a little more.`,
    ],
    [
      'load-buffering',
      setAside.byModel.get('old-writes'),
      (at) => `A thread falls no more than ${MOST_WRITES} writes behind${at}. The language sets no limit.`,
    ],
    [
      'tearing',
      setAside.byModel.get('mixed-sizes'),
      (at) =>
        `The access${at} races with one of another size, and its bytes are all new or all old. The language allows a mixture.`,
    ],
    [
      'tearing',
      first(({ size, codec }) => size > codec!.size),
      (at) => `The copy${at} races, and is made in three parts: its first element, its last, and those between.`,
    ],
    [
      'tearing',
      model.name === 'js' && first(({ codec }) => /Float|Big/.test(codec!.name)),
      (at) => `The access${at} races, and does not tear. The language lets a float or a 64-bit integer tear.`,
    ],
  ];
  return found.flatMap(([kind, node, text]) => (node ? assume(kind, placeOf(machine, node), text) : []));
}

/** One for each kind of words at each place, though a time-out may be worked out afresh each time. */
export const distinct = (assumptions: readonly Assumption[]): Assumption[] =>
  [...groupBy(assumptions, ({ text }) => text.replace(/ \(.* ms\)/, '')).values()].map(([first]) => first);

export function assumptionsOf(
  subject: Subject,
  machine: Machine | undefined,
  criteria: Criteria,
  isBounded: boolean,
  known: readonly Assumption[],
): Assumption[] {
  const { bound } = criteria;
  const timesNamed = (...kinds: Assumption['kind'][]) => known.filter(({ kind }) => kinds.includes(kind)).length;
  const bounds: Assumption[] = isBounded
    ? [
        {
          kind: 'preemptions',
          text: `Schedules with more than ${bound} preemption${bound === 1 ? '' : 's'} were not searched. Leave out --preemptions to lift this.`,
        },
      ]
    : [];
  return distinct([
    ...(machine
      ? [
          ...(timesNamed('timeouts') < MOST_REPEATS.timeouts ? timeouts(machine) : []),
          ...clock(machine, subject),
          ...racyAccesses(machine, criteria, (kind) => timesNamed(kind) < MOST_REPEATS.racy),
        ]
      : []),
    ...bounds,
  ]);
}
