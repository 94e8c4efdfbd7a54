// Measurements of the machine, such as the memory in use. A thread must do the same each time that it is run, so each
// keeps the first value that it had, and a pass names that as an assumption.
import { remember } from '../../../collections';
import type { Assumption } from '../../../results/check';
import { realClone } from '../messaging/clone';
import { trusted } from '../runtime/callees';

const values = new Map<string, unknown>();
const used = new Set<string>();

/** Stand-ins for some functions of a module. `prefix` is the module's name. */
export const steadyReadings = (
  owner: object,
  prefix: string,
  names: readonly string[],
): Record<string, () => unknown> =>
  Object.fromEntries(
    names.map((name) => {
      const call = `${prefix}.${name}()`;
      const read = () => (used.add(call), realClone(remember(values, call, Reflect.get(owner, name) as () => unknown)));
      return [name, trusted(read)];
    }),
  );

/** Those that have been used since this was last called. */
export function takeAssumptions(): Assumption[] {
  const calls = [...used];
  used.clear();
  return calls.map((call) => ({
    kind: 'clock',
    text: `${call} gives the same in every execution. Other readings were not tried.`,
  }));
}
