// The machines that a test is searched on. One with no data race and no weak order needs only the first.
import type { CheckModel } from '../../results/check';
import { MemoryModel, type ModelContext } from '../states/memory/model';
import { StoreBuffers } from '../states/memory/store-buffers';
import { WeakMemory } from '../states/memory/weak-memory';

export const phases = {
  sc: (context: ModelContext) => new MemoryModel(context),
  /** Finds the data races that weak orders leave. */
  'sc with races': (context: ModelContext) => new WeakMemory(context, true),
  tso: (context: ModelContext) => new StoreBuffers(context, true),
  /** Only asks whether x86 is enough for a failure that `js` allows. */
  'tso in part': (context: ModelContext) => new StoreBuffers(context, false),
  js: (context: ModelContext) => new WeakMemory(context),
} as const;

export type Phase = keyof typeof phases;

/** What must follow `sc`, for a test that has a data race or a weak order. */
export function weakPhasesFor(model: CheckModel, hasWeakOrders: boolean): Phase[] {
  if (model === 'js') return ['js'];
  return [...(hasWeakOrders ? (['sc with races'] as const) : []), ...(model === 'tso' ? (['tso'] as const) : [])];
}
