// The forms that a model's axioms take. Each can show the cycle that breaks it.
import type { Program } from '../program/program';
import type { Edge } from '../results/diagram';
import type { Rules } from '../search/graph/rules';
import type { Execution } from './execution';
import { Relation, seq, union } from './relation';

export interface Axiom {
  holds(): boolean;
  /** Where it does not hold, a shortest cycle that shows so. */
  cycle(): Edge[];
}

export type Named = Readonly<Record<string, Relation>>;

export interface Judgement {
  readonly axioms: Readonly<Record<string, Axiom>>;
  /** For a language's model, the data races. */
  races?(): Relation;
  /** For a CPU's model, the pairs in program order that it keeps in order. */
  readonly preserved?: Relation;
}

export interface Model {
  /** The same model as the search checks it, one event at a time. Property tests hold the two equal. */
  readonly rules: Omit<Rules, 'judge'>;
  /** The program as this model's language says it. */
  translate?(program: Program): Program;
  /** Judges an execution. What it forbids in a prefix, it must forbid in the whole. */
  judge(execution: Execution): Judgement;
}

export const isAllowed = ({ axioms }: Judgement): boolean => Object.values(axioms).every((axiom) => axiom.holds());

/** The steps of a path, each named after the first relation that has it. */
export function edgesAlong(path: readonly number[], relations: Named): Edge[] {
  const nameOf = (from: number, to: number) => Object.keys(relations).find((name) => relations[name].has(from, to))!;
  return path.slice(1).map((to, at) => ({ from: path[at], to, name: nameOf(path[at], to) }));
}

export function acyclic(relations: Named): Axiom {
  const all = () => union(...(Object.values(relations) as [Relation]));
  return {
    holds: () => all().plus().isIrreflexive(),
    cycle() {
      const relation = all();
      const cycles = Array.from({ length: relation.size }, (_, event) => relation.shortestPath(event, event)).filter(
        (path) => path !== undefined,
      );
      return edgesAlong(cycles.sort((a, b) => a.length - b.length)[0] ?? [], relations);
    },
  };
}

/** No event leads back to itself by one step of each relation in turn. */
export function irreflexive(...steps: readonly (readonly [name: string, Relation])[]): Axiom {
  const [names, relations] = [steps.map(([name]) => name), steps.map(([, relation]) => relation)];
  return {
    holds: () => seq(...relations).isIrreflexive(),
    cycle() {
      const [start] = seq(...relations)
        .pairs()
        .find(([from, to]) => from === to)!;
      let at = start;
      return relations.map((relation, step) => {
        const rest = seq(new Relation(relation.size).optional(), ...relations.slice(step + 1));
        const [from, to] = relation.pairs().find(([from, to]) => from === at && rest.has(to, start))!;
        at = to;
        return { from, to, name: names[step] };
      });
    },
  };
}

/** No other thread's write comes between the two halves of a read-modify-write. */
export const atomicity = (e: Execution): Axiom =>
  irreflexive(['fr', e.across(e.fr)], ['co', e.across(e.co)], ['rmw⁻¹', e.rmw.inverse()]);

/** Each cell, taken alone, is sequentially consistent. */
export const coherence = (e: Execution): Axiom => acyclic({ po: e.poLoc, rf: e.rf, co: e.co, fr: e.fr });

type Pair = readonly [number, number];

/** Some total order extends `base` and has, of each two alternative edges, at least one. */
export function orderable(base: Named, alternatives: readonly (readonly [Pair, Pair])[]): Axiom {
  const given = union(...(Object.values(base) as [Relation]));
  let refuted = new Relation(given.size);
  function solve(chosen: Relation): boolean {
    const order = given.or(chosen).plus();
    refuted = chosen;
    if (!order.isIrreflexive()) return false;
    const open = alternatives.filter((edges) => !edges.some(([from, to]) => order.has(from, to)));
    const next = open.find((edges) => edges.some(([from, to]) => order.has(to, from))) ?? open[0];
    return (
      !next ||
      next.some(([from, to]) => {
        const extended = chosen.or();
        extended.add(from, to);
        return solve(extended);
      })
    );
  }
  return {
    holds: () => solve(new Relation(given.size)),
    cycle: () => acyclic({ ...base, 'memory-order': refuted }).cycle(),
  };
}
