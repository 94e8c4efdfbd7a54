// Which bytes of a function's frame it will not read again by name. native/search/dead-bytes.h says what that is for.

export const REGISTER_BITS = 8;

/** What one statement does. A set has bits for some registers, and then for the bytes below the frame pointer, nearest first. */
export interface Effect {
  readonly reads?: bigint;
  readonly overwrites?: bigint;
  /** The label that it is, or that it may jump to. */
  readonly label?: string;
  readonly target?: string;
  readonly fallsThrough?: boolean;
}

export interface Dead {
  /** Those that are dead both before and after a statement. */
  readonly bytes: bigint;
  /** Those that it is the last to read. */
  readonly registers: number;
}

export function deadBytesIn(effects: readonly Effect[], landingPads: ReadonlySet<string>): Dead[] {
  const labels = new Map(effects.flatMap(({ label }, at) => (label ? [[label, at] as const] : [])));
  const live = new Array<bigint>(effects.length + 1).fill(0n);
  const liveAfter = (at: number) => {
    const { target, fallsThrough = true } = effects[at];
    return (fallsThrough ? live[at + 1] : 0n) | (labels.has(target!) ? live[labels.get(target!)!] : 0n);
  };
  const hasLoop = effects.some(({ target }, at) => labels.get(target!)! < at);
  for (let isChanged = true; isChanged; isChanged &&= hasLoop) {
    isChanged = false;
    for (let at = effects.length - 1; at >= 0; at--) {
      const [{ reads, overwrites }, after] = [effects[at], liveAfter(at)];
      const before = (overwrites ? after & ~overwrites : after) | (reads ?? 0n);
      if (before !== live[at]) [live[at], isChanged] = [before, true];
    }
  }
  // An exception may lead from any call to any landing pad.
  const candidates = effects.reduce(
    (all, { label }, at) => (landingPads.has(label!) ? all & ~live[at] : all),
    effects.reduce((all, { overwrites = 0n }) => all | overwrites, 0n),
  );
  return effects.map(({ reads = 0n, target }, at) => {
    const after = candidates & ~liveAfter(at);
    const registers = target || reads === 0n ? 0 : Number(BigInt.asUintN(REGISTER_BITS, after & reads));
    return { bytes: (after & ~live[at]) >> BigInt(REGISTER_BITS), registers };
  });
}
