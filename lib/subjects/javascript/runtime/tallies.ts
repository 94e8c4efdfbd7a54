// A statistic such as `stats.retries++` would make every turn of a loop a new state, though nothing reads it.
//
// Once it has grown a little, the property becomes an accessor and is no longer counted up. If anything does read it,
// the search starts again, and counts it exactly.
import { types } from 'node:util';
import { remember } from '../../../collections';
import { trusted } from './callees';
import { property } from './changes';
import { counters } from './counters';
import { session } from './session';

const LEAST_TALLY = 8;

const accessors = new Map<number, PropertyDescriptor>();

function accessorOf(counter: number, key: string): PropertyDescriptor {
  const get = () => (counters.escape(counter), LEAST_TALLY);
  function set(this: object, value: unknown) {
    session.history.change(this, property, key);
    Reflect.defineProperty(this, key, { value, writable: true });
  }
  return { get, set: trusted(set) };
}

/** Returns whether a step of the property can be left out. */
export function skipsTally(counter: number, target: unknown, key: string): boolean {
  const { actor, history } = session;
  if (
    !actor ||
    actor.countsExactly ||
    typeof target !== 'object' ||
    target === null ||
    !counters.isUnread(counter) ||
    types.isProxy(target)
  )
    return false;
  const { get, value, writable, configurable } = Reflect.getOwnPropertyDescriptor(target, key) ?? {};
  const accessor = remember(accessors, counter, () => accessorOf(counter, key));
  if (get !== accessor.get) {
    if (!writable || !configurable || typeof value !== 'number' || value < LEAST_TALLY) return false;
    history.change(target, property, key);
    Reflect.defineProperty(target, key, accessor);
  }
  counters.noteSetBack(counter);
  return true;
}
