// The delay stressor: seeded pauses, yields and sleeps before and after atomic operations.
//
// Spinning keeps two actors within nanoseconds of each other. A lost wake-up needs one to stand still for as long as
// the other takes to fall asleep, which is microseconds.
import { INTERCEPTOR, type Connection, type Interceptor } from '../../atomics/interceptor';
import { Random } from '../../random';
import { idle, nap } from './rendezvous';

const OPERATIONS = ['load', 'store', 'exchange', 'compareExchange', 'add', 'sub', 'and', 'or', 'xor'];
const BLOCKING = ['wait', 'waitAsync', 'notify'];
/** How often an operation is delayed. No one rate suits both a short protocol and a long one. */
const RATES = [1 / 2, 1 / 6, 1 / 24, 1 / 200];
const DELAYS_AT_ONE_RATE = 16;
/** The windows around a wait or a notify are those that nothing else reaches. */
const BLOCKING_WEIGHT = 3;
const [LEAST_SLEEP_MS, MOST_SLEEP_MS] = [0.001, 0.4];
const MOST_SPINS = 2048;

export interface Delays {
  reseed(seed: number): void;
}

/** Must come before the test file is imported, which may keep its own references to these functions. */
export function installDelays(thread: number): Delays {
  const never = new Int32Array(new SharedArrayBuffer(4));
  let [random, rate] = [new Random(thread), 0];

  function delay(weight: number): void {
    if (!random.chance(Math.min(0.5, rate * weight))) return;
    if (random.below(DELAYS_AT_ONE_RATE) === 0) rate = random.pick(RATES);
    const kind = random.next();
    if (kind < 0.4) idle(MOST_SPINS ** random.next());
    // JavaScript cannot yield, but the shortest sleep gives up the CPU too.
    else nap(never, 0, 0, kind < 0.7 ? LEAST_SLEEP_MS : MOST_SLEEP_MS * random.next());
  }

  const delayed =
    (operation: (...args: unknown[]) => unknown, weight: number) =>
    (array?: unknown, index?: unknown, first?: unknown, second?: unknown) => {
      delay(weight);
      const result = operation(array, index, first, second);
      delay(weight);
      return result;
    };

  const atomics = Atomics as unknown as Record<string, () => unknown>;
  for (const name of [...OPERATIONS, ...BLOCKING].filter((each) => each in atomics))
    atomics[name] = delayed(atomics[name], BLOCKING.includes(name) ? BLOCKING_WEIGHT : 1);
  const interceptor: Interceptor = {
    connect(real) {
      const calls = real();
      const callOf = (name: string) => calls[name] as () => void;
      return new Proxy({} as Connection, {
        get: (_, name: string) => (name === 'bind' ? calls.bind : callOf(name) && delayed(callOf(name), 1)),
      });
    },
    unwrap: (array) => array,
  };
  Object.defineProperty(globalThis, INTERCEPTOR, { value: interceptor });
  return {
    reseed(seed) {
      random = new Random(seed, thread);
      rate = random.pick(RATES);
    },
  };
}
