import { modelOfArchitecture } from '../architectures';
import { armModelOf, modelNames, type ModelName } from '../define/models';
import { acquires, releases } from '../define/orders';
import type { AccessStatement, Program } from '../program/program';
import { accessesOf, routinesOf } from '../program/walk';
import { armv8 } from './armv8';
import type { Model } from './axioms';
import { cpp20 } from './cpp20';
import { js } from './js';
import { rc11 } from './rc11';
import { sc } from './sc';
import { tso } from './tso';

export const models = {
  sc,
  tso,
  armv8: armv8({}),
  'armv8-rcpc': armv8({ rcpc: true }),
  'armv8-exclusive': armv8({ exclusive: true }),
  'armv8-rcpc-exclusive': armv8({ rcpc: true, exclusive: true }),
  rc11,
  cpp20,
  js,
} satisfies Record<ModelName, Model>;

/** Assembly has a meaning only under its own architecture's model and under sequential consistency. */
export function modelsFor({ assembly }: Program, among: readonly ModelName[] = modelNames): ModelName[] {
  return assembly ? ['sc', modelOfArchitecture(assembly.arch)!] : [...among];
}

/** The plainest model that says the same of this program, so that one search serves several. */
export function plainestFor(program: Program, name: ModelName): ModelName {
  if (!name.startsWith('armv8-')) return name;
  const has = (test: (access: AccessStatement) => boolean) => routinesOf(program).flatMap(accessesOf).some(test);
  const isStrongUpdate = (access: AccessStatement) =>
    'target' in access &&
    releases(access.order) &&
    (acquires(access.order) || ('failure' in access && acquires(access.failure)));
  return armModelOf({
    rcpc:
      name.includes('rcpc') &&
      has(({ kind, order }) => kind === 'load' && order === 'acquire') &&
      has(({ order }) => releases(order)),
    exclusive: name.includes('exclusive') && has((access) => access.kind !== 'load' && isStrongUpdate(access)),
  });
}
