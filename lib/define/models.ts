// The names of the memory models. lib/models defines them.

export const modelNames = [
  'sc',
  'tso',
  'armv8',
  'armv8-rcpc',
  'armv8-exclusive',
  'armv8-rcpc-exclusive',
  'rc11',
  'cpp20',
  'js',
] as const;
export type ModelName = (typeof modelNames)[number];

/** The instructions that a compiler chooses where it has a choice. Assembly says for itself which it means. */
export interface Mapping {
  /** An acquire load is LDAPR, which does not wait for an earlier STLR. A seq_cst load is still LDAR. */
  readonly rcpc?: boolean;
  /** A read-modify-write is a loop of exclusive load and store, as it must be without LSE. */
  readonly exclusive?: boolean;
}

/** The rest serve CPUs without LSE, and are searched only on request or to judge a run there. */
export const usualModels = modelNames.filter((name) => !name.endsWith('-exclusive'));

/** Those whose predictions a run on any host warns of. */
export const armModels: readonly ModelName[] = ['armv8', 'armv8-rcpc'];

/** With those of CPUs that lack LSE. A user who asks for predictions to count has them all searched. */
export const allArmModels = modelNames.filter((name) => name.startsWith('armv8'));

export const armModelOf = ({ rcpc, exclusive }: Mapping): ModelName =>
  `armv8${rcpc ? '-rcpc' : ''}${exclusive ? '-exclusive' : ''}`;
