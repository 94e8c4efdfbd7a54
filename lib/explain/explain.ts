// Why a model allows or forbids an outcome, and how it comes to a hang, a race or a fault.
import type { ModelName } from '../define/models';
import { STALE } from '../define/protocols';
import { models } from '../models';
import { acyclic, edgesAlong, isAllowed, type Model } from '../models/axioms';
import { Execution } from '../models/execution';
import { union } from '../models/relation';
import type { Program } from '../program/program';
import type { Diagram, Edge } from '../results/diagram';
import { describeLimit } from '../results/wording';
import type { Fault, Hang, Race } from '../search/graph/findings';
import type { Trace } from '../search/graph/trace';
import type { Oracle } from '../subjects/litmus/oracle';
import { racesIn } from '../subjects/litmus/problems';
import { programUnder } from '../subjects/litmus/search';
import { blameFor, type Blame } from './blame';
import { candidatesOf } from './candidates';
import { diagramOf } from './diagram';

const MOST_OF_A_KIND = 3;

export interface Case {
  readonly trace: Trace;
  readonly cycle: readonly Edge[];
  readonly diagram: Diagram;
}

/** An execution that the model allows. */
export interface AllowedCase extends Case {
  /** The pairs in program order of which one took effect the other way round. */
  readonly reordered: readonly Edge[];
  /** The orders that let it happen. Undefined if stronger ones would too. */
  blame(): readonly Blame[] | undefined;
}

export type Explanation = { readonly program: Program } & (
  | { readonly verdict: 'allowed'; readonly shown: AllowedCase; readonly racy: boolean; readonly hang?: Hang }
  // Every candidate execution with the outcome breaks an axiom. One is shown, and the others counted.
  | { readonly verdict: 'forbidden'; readonly shown: Case; readonly axiom: string; readonly candidates: number }
  | { readonly verdict: 'impossible'; readonly shown?: undefined }
  | { readonly verdict: 'undecided'; readonly shown?: undefined; readonly reason: string }
);

type Problem =
  | { readonly kind: 'hang'; readonly found: Hang }
  | { readonly kind: 'race'; readonly found: Race }
  | { readonly kind: 'fault'; readonly found: Fault };

export type ExplainedProblem = Problem & { readonly program: Program; readonly shown: AllowedCase };

function blameOf(model: Model, trace: Trace, problem?: Problem): Blame[] | undefined {
  if (problem?.kind === 'race') {
    const [a, b] = problem.found.accesses;
    const plain = [a, b].filter((id) => trace.events[id].order === 'plain');
    return blameFor(trace, model, (judgement) => !judgement.races!().has(a, b) && !judgement.races!().has(b, a), plain);
  }
  // A spin on a value that has since changed goes on only because the read is plain.
  const isStale = (id: number) => {
    const { cell, value, order } = trace.events[id];
    const last = trace.coherence.get(cell)?.at(-1);
    const writes = trace.events.filter((event) => event.kind === 'write' && event.cell === cell);
    return (
      order === 'plain' && (last === undefined ? writes : [trace.events[last]]).some((write) => write.value !== value)
    );
  };
  const hoisted = problem?.kind === 'hang' ? problem.found.stuck.flatMap(({ reads }) => reads).filter(isStale) : [];
  return blameFor(trace, model, (_, events) => hoisted.some((id) => events[id].order !== 'plain'));
}

function allowedCase(title: string, program: Program, model: Model, trace: Trace, problem?: Problem): AllowedCase {
  const e = new Execution(trace);
  // A cycle in these relations is what no interleaving can give, so some pair on it took effect out of order.
  const cycle = acyclic({ po: e.po, rf: e.rf, co: e.co, fr: e.fr }).cycle();
  const { preserved } = model.judge(e);
  const pairs = cycle.filter(({ name }) => name === 'po');
  const relaxed = pairs.filter(({ from, to }) => !preserved?.has(from, to));
  const reordered = relaxed.length > 0 ? relaxed : pairs;
  const marked = cycle.map((edge) => (reordered.includes(edge) ? { ...edge, name: 'reordered' } : edge));
  if (problem?.kind === 'race')
    marked.push({ from: problem.found.accesses[0], to: problem.found.accesses[1], name: 'race' });
  return {
    trace,
    cycle,
    diagram: diagramOf(title, program, trace, marked),
    reordered,
    // Assembly has instructions in place of orders, and `fix` names those.
    blame: () => (program.assembly ? [] : blameOf(model, trace, problem)),
  };
}

/** Spells out an edge of a derived relation, such as hb, as the steps that it stands for. */
function spellOut(e: Execution, { from, to, name }: Edge): Edge[] {
  if (from === to) return [];
  if (name.endsWith('⁻¹') || name === 'memory-order' || e.po.has(from, to)) return [{ from, to, name }];
  const steps =
    name === 'hb' ? { rf: e.rf, po: e.po } : { rf: e.rf, co: e.co, fr: e.fr, ...(name === 'eco' ? {} : { po: e.po }) };
  const path = union(e.rf, ...Object.values(steps)).shortestPath(from, to);
  return path ? edgesAlong(path, steps) : [{ from, to, name }];
}

function explainForbidden(title: string, oracle: Oracle, model: Model, id: string, deadline: number): Explanation {
  const program = programUnder(model, oracle.test.program);
  for (const ignoresCoherence of [false, true]) {
    const { outcomes, incomplete, countOf } = candidatesOf(oracle.test, model, ignoresCoherence, deadline);
    const trace = outcomes.get(id)?.trace();
    if (!trace && incomplete && ignoresCoherence)
      return {
        verdict: 'undecided',
        program,
        reason: `the model forbids it, but no cycle was found, since ${describeLimit(incomplete)}`,
      };
    if (!trace) continue;
    const e = new Execution(trace);
    const judgement = model.judge(e);
    // A hang in which a spinner merely has yet to see a store breaks no axiom.
    if (isAllowed(judgement)) continue;
    const [axiom, broken] = Object.entries(judgement.axioms).find(([, each]) => !each.holds())!;
    const cycle = broken.cycle().flatMap((edge) => spellOut(e, edge));
    const shown = { trace, cycle, diagram: diagramOf(title, program, trace, cycle) };
    return { verdict: 'forbidden', program, axiom, candidates: countOf(id), shown };
  }
  return { verdict: 'impossible', program };
}

export function explain(oracle: Oracle, name: ModelName, id: string, deadline = Infinity): Explanation {
  const model = models[name];
  const program = programUnder(model, oracle.test.program);
  const { outcomes, incomplete, races, stale } = oracle.ask(name);
  const witness = outcomes.get(id);
  const title = `${name} ${witness ? 'allows' : 'forbids'} ${id}`;
  if (!witness)
    return incomplete
      ? { verdict: 'undecided', program, reason: describeLimit(incomplete) }
      : explainForbidden(title, oracle, model, id, deadline);
  const hang = id === STALE ? stale : undefined;
  const shown = allowedCase(title, program, model, witness.trace(), hang && { kind: 'hang', found: hang });
  return { verdict: 'allowed', program, shown, racy: races.size > 0, hang };
}

/** The hang, the faults and the races that a model allows. */
export function explainProblems(oracle: Oracle, name: ModelName): ExplainedProblem[] {
  const model = models[name];
  const program = programUnder(model, oracle.test.program);
  const hang = oracle.hang(name);
  const answer = oracle.ask(name);
  const problems: Problem[] = [
    ...(hang ? [{ kind: 'hang', found: hang } as const] : []),
    ...answer.faults.slice(0, MOST_OF_A_KIND).map((found) => ({ kind: 'fault', found }) as const),
    ...racesIn(answer)
      .slice(0, MOST_OF_A_KIND)
      .map((found) => ({ kind: 'race', found }) as const),
  ];
  return problems.map((problem) => ({
    ...problem,
    program,
    shown: allowedCase(`${name} allows a ${problem.kind}`, program, model, problem.found.trace, problem),
  }));
}
