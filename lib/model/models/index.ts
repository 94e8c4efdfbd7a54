import type { Program } from '../../program/program';
import type { Model } from '../axioms';
import { armv8 } from './armv8';
import { cpp20 } from './cpp20';
import { js } from './js';
import { rc11 } from './rc11';
import { sc } from './sc';
import { tso } from './tso';

export const models = { sc, tso, armv8, rc11, cpp20, js } satisfies Record<string, Model>;
export type ModelName = keyof typeof models;
export const modelNames = Object.keys(models) as ModelName[];

export function modelOfArchitecture(arch: string): ModelName | undefined {
  return arch === 'x64' ? 'tso' : arch === 'arm64' ? 'armv8' : undefined;
}

/** Assembly has a meaning only under its own architecture's model and under sequential consistency. */
export function modelsFor({ assembly }: Program): ModelName[] {
  return assembly ? ['sc', modelOfArchitecture(assembly.arch)!] : modelNames;
}
