// Chooses which shuffles of a program are worth their time on real cores.
import { remember } from '../../collections';
import { canonicalJson, type LoadedTest } from '../../compile/test';
import { sc } from '../../models/sc';
import { search } from '../../subjects/litmus/search';
import type { AccessStatement, Program } from '../../program/program';
import { accessesOf, statementsIn } from '../../program/walk';
import { Random } from '../../random';
import type { Language } from './legality';
import { shuffle } from './transform';

const ATTEMPTS = 32;
const MOST_STATEMENTS = 400;
/** A count of work, not a time, so that a seed makes the same choice on every machine. */
const SEARCH_STEPS = 1000;

export interface Variant {
  /** Which of the seed's attempts it is. */
  readonly number: number;
  readonly program: Program;
}

/**
 * Up to `most` distinct shuffles. Those come first under which mere interleaving gives outcomes that none before
 * them does, since such an outcome will show on any CPU. The model only chooses: every count is a real execution.
 */
export function chooseVariants(
  test: Pick<LoadedTest, 'name' | 'idOf'>,
  program: Program,
  language: Language,
  seed: number,
  most: number,
): Variant[] {
  if (program.actors.some(({ body }) => statementsIn(body).length > MOST_STATEMENTS)) return [];
  // An access that a shuffle only moves stays the same object, so each is spelled out once.
  const spellings = new Map<AccessStatement, string>();
  const spell = (access: AccessStatement) => remember(spellings, access, () => canonicalJson(access));
  const shapeOf = ({ actors }: Program) => actors.map((actor) => accessesOf(actor).map(spell).join()).join('\n');
  const interleavings = (variant: Program) => [
    ...search({ program: variant, idOf: test.idOf }, sc, { steps: SEARCH_STEPS }).outcomes.keys(),
  ];
  const shapes = new Set([shapeOf(program)]);
  const candidates: (Variant & { outcomes: string[] })[] = [];
  for (let number = 1; number <= ATTEMPTS; number++) {
    const variant = shuffle(program, language, new Random(seed, test.name, number));
    const shape = shapeOf(variant);
    if (!shapes.has(shape)) candidates.push({ number, program: variant, outcomes: interleavings(variant) });
    shapes.add(shape);
  }
  if (candidates.length === 0) return [];

  const covered = new Set(interleavings(program));
  const gain = ({ outcomes }: (typeof candidates)[number]) => outcomes.filter((id) => !covered.has(id)).length;
  const chosen: Variant[] = [];
  while (chosen.length < most && candidates.length > 0) {
    const [best] = candidates.sort((a, b) => gain(b) - gain(a) || a.number - b.number).splice(0, 1);
    // Once nothing is gained, half the allowance is enough for what only the CPU may add.
    if (gain(best) === 0 && chosen.length >= Math.ceil(most / 2)) break;
    for (const id of best.outcomes) covered.add(id);
    chosen.push(best);
  }
  return chosen;
}
