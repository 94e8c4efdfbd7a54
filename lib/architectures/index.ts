import type { ModelName } from '../define/models';
import { arm64, type ArmBarrier, type ArmTrait } from './arm64';
import { x64 } from './x64';

/** By the names of `process.arch`. */
export const architectures = { x64, arm64 };
export type ArchitectureName = keyof typeof architectures;

/** What only an architecture's own model understands of an access, and of a fence. A program just carries them. */
export type Trait = ArmTrait;
export type Barrier = ArmBarrier;

export function modelOfArchitecture(arch: string): ModelName | undefined {
  return Object.entries(architectures).find(([name]) => name === arch)?.[1].model;
}
