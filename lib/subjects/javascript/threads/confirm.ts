// Runs an actor through its part of one execution, with the real value of every counter, and checks each request.
import { placeInStack } from '../../../modules/import';
import type { Confirmation } from '../../../search/failures/subject';
import { FAR, isEnding, isSameRequest, NEAR, type Request } from '../../../search/states/request';
import type { RecordedEvent } from '../../../search/states/strategies/replay';
import type { ThreadNode } from '../../../search/states/threads';
import { captureFrames, siteOf } from '../runtime/frames';
import type { Runner } from '../run/runner';

const isCount = (event: RecordedEvent | undefined) => event?.node.request.action === 'count';

/** Returns whether the actor makes these requests, and then that of `last`. It notes the stacks of the `wanted` events. */
export function confirmThread(
  runner: Runner,
  tornWords: ReadonlySet<number>,
  events: readonly RecordedEvent[],
  last: ThreadNode,
  wanted: ReadonlySet<RecordedEvent>,
  found: Confirmation,
): boolean {
  let [at, isRight] = [0, false];
  // The idle turn that is being repeated, and how far it has come.
  let [turn, turnAt]: [readonly RecordedEvent[], number] = [[], 0];
  const peek = () => turn.at(turnAt) ?? events.at(at);
  const take = () => (turnAt < turn.length ? turn[turnAt++] : events[at++]);

  const answerCount = ({ operand, expected: turnsLeft }: Request) => {
    const event = peek();
    if (!isCount(event) || event!.node.request.operand !== operand) return FAR;
    if (event!.reply !== NEAR || !event!.idleTurn || turnsLeft === 0) return take().reply;
    found.repeats.set(event!, found.repeats.get(event!) ?? (turnsLeft as number));
    [turn, turnAt] = [event!.idleTurn, 1];
    return FAR;
  };
  const answer = (request: Request) => {
    if (request.action === 'count' && (peek() || last.request.action !== 'count')) return answerCount(request);
    while (isCount(peek())) take();
    if (!peek()) {
      found.lastPlaces[last.thread] = siteOf(captureFrames())?.place;
      return void (isRight = last.request.action === 'count' || isSameRequest(request, last.request));
    }
    const event = take();
    if (wanted.has(event)) found.sites.set(event, siteOf(captureFrames()));
    return isSameRequest(request, event.node.request) ? event.reply : undefined;
  };
  const ending = runner.run(last.thread, answer, { tornWords, countsExactly: true });
  found.endings[last.thread] = ending && { text: ending.text, place: placeInStack(ending.stack) };
  while (isCount(peek())) take();
  // The words of an assertion may hold a counter, so only those of an outcome must be the same.
  const { action, text } = last.request;
  return ending && isEnding(last.request)
    ? !peek() && ending.action === action && (action !== 'finished' || ending.text === text)
    : isRight;
}
