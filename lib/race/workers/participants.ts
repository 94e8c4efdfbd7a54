// Describes in one message what every worker of a stuck trial is doing.

export interface ThreadStatus {
  /** The sample that it is in, or -1 if it is in none. */
  readonly sample: number;
  /** Such as `is blocked in Atomics.wait on [0] = 1`. */
  readonly activity: string;
  readonly place?: string;
  /** The start of that sample's shared memory. */
  readonly memory?: string;
}

export interface Participant {
  readonly role: string;
  /** It has not come to the rendezvous at which the others wait. */
  readonly isLate: boolean;
  readonly status?: ThreadStatus;
}

/** Actors go through a stride at their own pace, so one that is stuck in a later sample has ended this one. */
export function describeParticipants(participants: readonly Participant[]): string {
  const late = participants.filter(({ isLate }) => isLate);
  const sample = Math.min(...late.map(({ status }) => status?.sample ?? -1));
  const stuck = late.filter(({ status }) => (status?.sample ?? -1) === sample);
  const doing = ({ status }: Participant) =>
    `${status?.activity ?? 'spins or is blocked'}${status?.place ? ` (${status.place})` : ''}`;
  const [first] = stuck;
  const others = participants
    .filter((each) => each !== first)
    .map((each) => `${each.role} ${stuck.includes(each) ? doing(each) : 'has ended'}`);
  const memory = first.status?.memory;
  return [
    `${first.role} never finished a sample: it ${doing(first)}`,
    ...others,
    ...(memory ? [`the state holds ${memory}`] : []),
  ].join('; ');
}
