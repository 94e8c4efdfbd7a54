import type { EngineName } from '../results/schema';
import type { Engine, EngineOptions } from './engine';
import { NativeEngine } from './native/engine';
import { WorkerEngine } from './workers/engine';

const classes: Readonly<Record<EngineName, new (options: EngineOptions) => Engine>> = {
  native: NativeEngine,
  js: WorkerEngine,
};

export const createEngine = (name: EngineName, options: EngineOptions): Engine => new classes[name](options);
