// A failing execution of C or C++ in words: fields by name, and the library's locks and waits as single steps.
import { range } from '../../collections';
import { describePlace, type Place } from '../../errors';
import type { Failure, TraceStep } from '../../results/check';
import type { Criteria } from '../../search/failures/criteria';
import type { Names } from '../../search/failures/subject';
import { tellFailure } from '../../search/failures/trace';
import { writes, type Witness } from '../../search/failures/witness';
import { isAccess, SPURIOUS, type Bits, type Request } from '../../search/states/request';
import type { RecordedEvent } from '../../search/states/strategies/replay';
import { endingOf } from '../../search/states/strategies/strategy';
import type { ThreadNode } from '../../search/states/threads';
import { Variables } from './debug/variables';
import { isStartChannel, threadOfChannel } from './requests';
import type { Pause } from './runtime';
import { pauseOf, replayedPauses, type CppSubject } from './threads';

/** Finding the variables of a step takes a look at its whole stack. */
const MOST_LOOKS = { first: 20, last: 300 };
/** A block's mark lies so far before it (native/search/heap.h). */
const MARK_OFFSET = 16;

const where = (place?: Place) => (place ? describePlace({ ...place, column: undefined }) : 'the end of the test');
const isMark = ({ role }: Pause) => role === 'isAlive' || role === 'free';

class CppNames implements Names {
  private readonly variables: Variables;
  private readonly marks = new Set<number>();

  constructor(
    private readonly subject: CppSubject,
    private readonly witness: Witness,
  ) {
    const [{ runtime, places }, { events }] = [subject, witness];
    const variables = (this.variables = new Variables(runtime, places));
    const looked = events.filter((_, at) => at < MOST_LOOKS.first || at >= events.length - MOST_LOOKS.last);
    variables.lookAround(runtime.start(0, true), true);
    for (const pause of looked.map((event) => replayedPauses.get(event)!))
      variables.lookAround(pause, pause.service === 'send');
    for (const { node, reply } of looked.filter(({ node }) => isAccess(node.request) && node.request.size === 8))
      for (const bits of [reply, node.request.operand!])
        variables.noteValue(this.addressOf(node.request), 8, BigInt(bits));
    for (const { node } of events) if (isMark(pauseOf(node))) this.marks.add(node.request.address);
  }

  private addressOf({ address }: Request): number {
    return this.subject.runtime.addon.addressOf(address);
  }

  cellOf(request: Request): string {
    const address = this.addressOf(request);
    if (this.marks.has(request.address)) return this.variables.partAt(address + MARK_OFFSET, Infinity).path;
    return this.variables.partAt(address, request.size).path;
  }

  textOfValue(request: Request, bits: Bits | undefined): string {
    return this.variables.textOfValue(this.addressOf(request), request.size, BigInt(bits ?? 0));
  }

  private textOfMessage(event: RecordedEvent): string {
    const { service, address, operand } = pauseOf(event.node);
    const other = this.subject.runtime.roleOf(threadOfChannel(address));
    if (!this.witness.confirmation.sites.get(event) || isStartChannel(address) !== (service === 'send')) return '';
    return service === 'receive' ? `joins ${other}` : operand ? `starts ${other}` : '';
  }

  textOf(event: RecordedEvent): string | undefined {
    const [{ request }, { reply }, pause] = [event.node, event, pauseOf(event.node)];
    const { role, service } = pause;
    const isRacing = this.witness.racing?.includes(event);
    if (service === 'send' || service === 'receive') return this.textOfMessage(event);
    if (role === 'spuriousWake') return reply ? 'waits, and is woken for no reason' : '';
    if (role === 'isAlive') return isRacing ? `use ${this.cellOf(request)}` : '';
    if (!isRacing && (role === 'hidden' || pause.isBlockedBy(reply))) return '';
    if (role === 'endOfScope') return `returns, which ends ${this.cellOf(request)}`;
    if (service === 'wait' && pause.isBlind) return `wait ${this.cellOf(request)}`;
    if (role === 'free' || role === 'unlock' || role === 'release') return `${role} ${this.cellOf(request)}`;
    if (role === 'tryLock') return `try to lock ${this.cellOf(request)}: ${writes(event) ? 'has it' : 'it is held'}`;
    if (role === 'once')
      return service === 'load' || service === 'compareExchange' ? '' : 'ends a one-time initialisation';
    if (role === 'lock' || role === 'acquire')
      return writes(event) || pause.blocks || isRacing ? `${role} ${this.cellOf(request)}` : '';
    if (service !== 'compareExchange' || writes(event) || reply === SPURIOUS) return undefined;
    const [seen, wanted] = [reply, request.expected].map((bits) => this.textOfValue(request, bits));
    return `compareExchange ${this.cellOf(request)}: ${seen}, not ${wanted}${request.failure === 'seq_cst' ? '' : ` (${request.failure})`}`;
  }

  waitOf(node: ThreadNode): string | undefined {
    const { role, service } = pauseOf(node);
    if (service === 'choose') return 'loops without reading anything';
    if (role === 'once') return 'waits for a one-time initialisation';
    return role === 'lock' || role === 'acquire' ? `waits to ${role} ${this.cellOf(node.request)}` : undefined;
  }
}

function messageOf(kind: Failure['kind'], witness: Witness, subject: CppSubject, told: string): string {
  const { racing, confirmation, names, state } = witness;
  const free = racing?.find(({ node }) => pauseOf(node).role === 'free');
  if (free) {
    const use = racing!.find((event) => event !== free)!;
    const [user, freer] = [use, free].map((event) => subject.runtime.roleOf(event.node.thread));
    const [used, freed] = [use, free].map((event) => where(confirmation.sites.get(event)?.place));
    const cell = names.cellOf(free.node.request);
    return `a use after free: ${user} uses ${cell} (${used}), and nothing keeps ${freer} from freeing it first (${freed})`;
  }
  const site = kind === 'fault' && Number(pauseOf(endingOf(state)!).operand);
  return site ? `${told}; it was freed at ${where(subject.places.siteOf(site)?.place)}` : told;
}

export function tellCppFailure(
  kind: Failure['kind'],
  found: Witness,
  criteria: Criteria,
): Pick<Failure, 'steps' | 'message' | 'roles'> {
  const subject = found.subject as CppSubject;
  const witness = { ...found, names: new CppNames(subject, found) };
  const { steps, message } = tellFailure(kind, witness, criteria);
  // Thread 0 of a WEAKMEM_TEST is its arbiter, whose column is the last.
  const threads = range(subject.count).map(
    (at) => (at + Number(subject.runtime.test.number !== undefined)) % subject.count,
  );
  const moved = (step: TraceStep): TraceStep => ({
    ...step,
    actor: threads.indexOf(step.actor),
    inner: step.inner?.map(moved),
  });
  return {
    steps: steps.map(moved),
    message: messageOf(kind, witness, subject, message),
    roles: threads.map(criteria.roleOf),
  };
}
