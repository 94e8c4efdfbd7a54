// What a reader of stored results needs to know of each engine.
import type { ModelName } from '../define/models';
import type { EngineName } from './schema';

interface EngineFacts {
  /** The model of the language that its tests are compiled from. */
  readonly language: ModelName;
  /** Whether, under the `hardware` stressor, only the CPU can reorder a test's accesses. */
  readonly keepsAccessOrder: boolean;
}

export const engineFacts: Readonly<Record<EngineName, EngineFacts>> = {
  native: { language: 'cpp20', keepsAccessOrder: true },
  js: { language: 'js', keepsAccessOrder: false },
};
