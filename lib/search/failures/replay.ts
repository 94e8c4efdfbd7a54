// Repeats the failure of a replay token.
import type { Failure } from '../../results/check';
import type { SavedSchedule } from '../../results/replay-token';
import { Machine } from '../states/machine';
import { Sharing } from '../states/sharing';
import type { State } from '../states/state';
import { CompleteSearch, DoubtfulCount } from '../states/strategies/complete';
import { failureIn, type Criteria } from './criteria';
import { foundFailure, type FoundFailure } from './findings';
import { phases, type Phase } from './phases';
import type { Subject } from './subject';
import { witnessOf } from './witness';

/** The code may have changed, so that a state which was a hang now has a way out. */
function stillHangs(machine: Machine, state: State, deadline: number): boolean {
  let hangs = false;
  const ignore = () => undefined;
  try {
    new CompleteSearch(
      machine,
      { onEnding: ignore, onRace: ignore, onHang: () => (hangs = true), isSatisfied: () => hangs },
      Infinity,
      state,
    ).run(deadline);
  } catch (error) {
    if (!(error instanceof DoubtfulCount)) throw error;
  }
  return hangs;
}

/** Undefined if the code no longer has that execution, or it no longer fails. */
export function replayFailure(
  subject: Subject,
  criteria: Criteria,
  kind: Failure['kind'],
  saved: SavedSchedule,
  deadline: number,
): FoundFailure | undefined {
  if (!Object.hasOwn(phases, saved.phase)) return undefined;
  const sharing = new Sharing(subject.count);
  sharing.restore(saved.words);
  Object.assign(sharing, {
    hasFences: saved.hasFences,
    hasSeqCstWrites: saved.hasSeqCstWrites ?? true,
    isFrozen: true,
  });
  for (const mailbox of saved.program?.watched ?? []) sharing.watched.add(mailbox);
  for (const thread of saved.program?.stoppable ?? []) sharing.stoppable.add(thread);
  subject.counters?.reset(saved.counters);
  const machine = new Machine(
    subject.threadsFor(saved.tornWords),
    sharing,
    phases[saved.phase as Phase],
    criteria.patience,
  );
  machine.plan = criteria.plan;
  const witness = witnessOf(subject, machine, saved);
  if ('counters' in witness) return undefined;
  const isSame =
    kind === 'race' ||
    (failureIn(machine, witness.state, criteria) === kind &&
      (kind !== 'hang' || stillHangs(machine, witness.state, deadline)));
  return isSame ? foundFailure(kind, machine, witness, saved) : undefined;
}
