// Asks several models about several tests at once.
import { unique } from '../../collections';
import type { ModelName } from '../../define/models';
import { plainestFor } from '../../models';
import { usableThreads } from '../../platform/cpus';
import { Oracle } from './oracle';
import { searchAll, type PoolOptions, type SearchProgress } from './pool/pool';

export interface Consultation {
  /** A time on the clock of `performance.now()`. */
  readonly deadline: number;
  readonly signal?: AbortSignal;
  /** The default is one for each core. */
  readonly threads?: number;
  /** The first answer is to the first question, under its first model. */
  readonly hasEnough?: PoolOptions['hasEnough'];
  readonly onProgress?: (
    progress: () => SearchProgress & { readonly activity: string; readonly total: number },
  ) => void;
}

/** Fills each oracle with the answers of the given models, using every core. */
export async function consult(
  questions: readonly (readonly [Oracle, readonly ModelName[]])[],
  { deadline, signal, onProgress, hasEnough, threads = usableThreads() }: Consultation,
): Promise<void> {
  const requests = questions.flatMap(([oracle, names]) =>
    // A test with no `outcomes` is graded against sc.
    unique<ModelName>([
      ...names.map((name) => plainestFor(oracle.test.program, name)),
      ...(oracle.test.grade ? [] : ['sc' as const]),
    ]).map((model) => ({
      oracle,
      question: oracle.test,
      model,
    })),
  );
  const describe = (progress: SearchProgress) => {
    const { question, model } = requests[progress.request];
    return { ...progress, activity: `${question.name} under ${model}`, total: requests.length };
  };
  const answers = await searchAll(requests, {
    threads,
    hasEnough,
    deadline,
    signal,
    onProgress: onProgress && requests.length > 0 ? (progress) => onProgress(() => describe(progress())) : undefined,
  });
  requests.forEach(({ oracle, model }, at) => oracle.answers.set(model, answers[at]));
  for (const [oracle, names] of questions) for (const name of names) oracle.ask(name);
}
