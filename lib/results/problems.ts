// What can go wrong in an execution besides its outcome: a data race, a hang or a fault.

export interface Position {
  /** Such as `actor 0` or `the arbiter`. */
  readonly actor: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
}

export interface RacingAccess extends Position {
  readonly kind: string;
  readonly order: string;
}

export interface DataRace {
  readonly cell: string;
  readonly accesses: readonly [RacingAccess, RacingAccess];
}

export interface WaitingActor extends Position {
  /** Such as `spins on flag = 0`. */
  readonly state: string;
}

export interface FailedCheck extends Position {
  readonly message: string;
}
