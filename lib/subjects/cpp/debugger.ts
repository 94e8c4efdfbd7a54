// Under gdb, a failure's execution is played once more in this process, in order, and stops where it fails.
import type { Witness } from '../../search/failures/witness';
import { writtenBy, type Bits } from '../../search/states/request';
import { endingOf } from '../../search/states/strategies/strategy';
import { replyTo } from './requests';
import { Runtime } from './runtime';
import { playAfresh } from './threads';

/** The search has used a copy that the debugger cannot see, so a breakpoint is hit only by this execution. */
export function playForDebugger(hidden: Runtime, { events, state, racing }: Witness): void {
  const layout = hidden.addon.saveLayout();
  const visible = new Runtime(hidden.test, 'visible');
  visible.restoreLayout(layout);
  const movedWord = (word: bigint) =>
    word >= hidden.base && word < hidden.end ? word + BigInt(visible.base - hidden.base) : word;
  const moved = <T>(bits: T) =>
    typeof bits === 'bigint' ? (movedWord(bits >> 64n) << 64n) | movedWord(BigInt.asUintN(64, bits)) : bits;
  const pauses = visible.parents.map((_, thread) => visible.start(thread, true));
  const last = racing?.toSorted((a, b) => events.indexOf(a) - events.indexOf(b))[1];
  for (const event of last ? events.slice(0, events.indexOf(last)) : events) {
    const [{ request, thread }, { reply }] = [event.node, event];
    const written = request.size > 0 && (reply as number) >= 0 ? writtenBy(request.action, request, reply) : undefined;
    if (written !== undefined)
      visible.addon.show(visible.addon.addressOf(request.address), request.size, moved<Bits>(written));
    pauses[thread] = playAfresh(
      visible,
      pauses[thread],
      event,
      () => true,
      (pause, each) => moved(replyTo(pause, each, hidden)),
    )!;
  }
  const stuck = pauses.findLast(({ service }) => service !== 'finished' && service !== 'receive');
  const failing = pauses[(last?.node ?? endingOf(state) ?? stuck)?.thread ?? 0];
  if (failing.snapshot) visible.addon.stopInDebugger(failing.snapshot);
}
