// Why a model allows or forbids an outcome.
import type { Program } from '../program/program';
import { acyclic, edgesAlong, type Edge, type Model } from './axioms';
import { diagramOf, type Diagram } from './diagram';
import { Execution, type Graph } from './execution';
import { models, type ModelName } from './models';
import type { Oracle } from './oracle';
import { union } from './relation';
import { programUnder, search, searchLimits } from './search';

const MOST_CANDIDATES = 200;

export interface Case {
  readonly graph: Graph;
  readonly cycle: readonly Edge[];
  readonly diagram: Diagram;
}

export type Explanation = { readonly program: Program } & (
  | { readonly verdict: 'allowed'; readonly shown: Case; readonly reordered: readonly Edge[]; readonly racy: boolean }
  // Every candidate execution with the outcome breaks an axiom. One is shown, and the others counted.
  | { readonly verdict: 'forbidden'; readonly shown: Case; readonly axiom: string; readonly candidates: number }
  | { readonly verdict: 'impossible'; readonly shown?: undefined }
  | { readonly verdict: 'undecided'; readonly shown?: undefined; readonly reason: string }
);

function explainAllowed(title: string, program: Program, model: Model, graph: Graph, racy: boolean): Explanation {
  const e = new Execution(graph);
  // A cycle in these relations is what no interleaving can give, so some pair on it took effect out of order.
  const cycle = acyclic({ po: e.po, rf: e.rf, co: e.co, fr: e.fr }).cycle();
  const { preserved } = model.judge(e);
  const pairs = cycle.filter(({ name }) => name === 'po');
  const relaxed = pairs.filter(({ from, to }) => !preserved?.has(from, to));
  const reordered = relaxed.length > 0 ? relaxed : pairs;
  const marked = cycle.map((edge) => (reordered.includes(edge) ? { ...edge, name: 'reordered' } : edge));
  return {
    verdict: 'allowed',
    program,
    shown: { graph, cycle, diagram: diagramOf(title, program, graph, marked) },
    reordered,
    racy,
  };
}

/** Spells out an edge of a derived relation, such as hb, as the steps that it stands for. */
function spellOut(e: Execution, { from, to, name: padded }: Edge): Edge[] {
  const name = padded.trim();
  if (from === to) return [];
  if (name.endsWith('⁻¹') || name === 'memory-order' || e.po.has(from, to)) return [{ from, to, name }];
  const steps =
    name === 'hb' ? { rf: e.rf, po: e.po } : { rf: e.rf, co: e.co, fr: e.fr, ...(name === 'eco' ? {} : { po: e.po }) };
  const path = union(e.rf, ...Object.values(steps)).shortestPath(from, to);
  return path ? edgesAlong(path, steps) : [{ from, to, name }];
}

function explainForbidden(title: string, program: Program, oracle: Oracle, model: Model, id: string): Explanation {
  // Candidates that respect coherence are the ones that a reader has in mind, so they are tried first.
  for (const unpruned of [false, true]) {
    const candidates = new Map<string, Graph>();
    const { incomplete } = search(oracle.test, model, {
      unpruned,
      work: searchLimits.work / 10,
      onCandidate(found, memory) {
        if (found !== id || candidates.size >= MOST_CANDIDATES) return;
        candidates.set(
          JSON.stringify([memory.readsFrom, [...memory.coherence], memory.events.map(({ thread }) => thread)]),
          memory.snapshot(),
        );
      },
    });
    const graph = [...candidates.values()].sort((a, b) => a.events.length - b.events.length)[0];
    if (!graph && incomplete && unpruned)
      return {
        verdict: 'undecided',
        program,
        reason: `the model forbids it, but no cycle was found, since ${incomplete}`,
      };
    if (!graph) continue;
    const e = new Execution(graph);
    const [axiom, broken] = Object.entries(model.judge(e).axioms).find(([, each]) => !each.holds())!;
    const cycle = broken.cycle().flatMap((edge) => spellOut(e, edge));
    return {
      verdict: 'forbidden',
      program,
      axiom,
      candidates: candidates.size,
      shown: { graph, cycle, diagram: diagramOf(title, program, graph, cycle) },
    };
  }
  return { verdict: 'impossible', program };
}

export function explain(oracle: Oracle, name: ModelName, id: string): Explanation {
  const model = models[name];
  const program = programUnder(model, oracle.test.program);
  const { outcomes, incomplete, racy } = oracle.ask(name);
  const graph = outcomes.get(id);
  const title = `${name} ${graph ? 'allows' : 'forbids'} ${id}`;
  if (graph) return explainAllowed(title, program, model, graph, racy);
  return incomplete
    ? { verdict: 'undecided', program, reason: incomplete }
    : explainForbidden(title, program, oracle, model, id);
}
