// From a litmus() definition to a program.
import type { LitmusDefinition } from '../../define/definitions';
import type { StateType } from '../../define/types';
import { addressOf } from '../../program/builder';
import { constant } from '../../program/expressions';
import { fieldsOf } from '../../program/fields';
import type { Program, Routine } from '../../program/program';
import { checkAssigned } from '../assigned';
import { settleBlanks } from './blanks';
import { Context, type TestContext } from './context';
import type { FunctionFinder } from './functions';
import { LowerAgain, LoweringFacts, type Meaning } from './meanings';
import { locationsOf } from './state';
import { StatementLowering } from './statements';

function lowerBody(test: TestContext, state: StateType, body: unknown): Context {
  const args: Meaning[] = [
    { is: 'shared', type: state, path: '', index: constant(0) },
    { is: 'result' },
    { is: 'tools' },
  ];
  for (const facts = new LoweringFacts(); ;) {
    const context = new Context(test, facts);
    try {
      if (body) new StatementLowering(context).inline(body, args);
      settleBlanks(context);
      context.code.at = undefined;
      return context;
    } catch (error) {
      if (!(error instanceof LowerAgain)) throw error;
    }
  }
}

/** Result fields live in locals while a body runs, so that recording a result never stands between two accesses. */
function finish({ code, resultLocals, test }: Context, role: 'actor' | 'arbiter'): Routine {
  const prologue = code.nested(() => {
    for (const [field, target] of resultLocals) {
      if (role === 'actor') code.assign(target, constant(test.results[field].initial));
      else code.emit({ kind: 'readResult', target, field });
    }
  });
  code.statements.unshift(...prologue);
  for (const [field, value] of resultLocals) code.emit({ kind: 'writeResult', field, value });
  const routine = code.finish();
  checkAssigned(routine);
  return routine;
}

export function lowerLitmus(definition: LitmusDefinition, functions: FunctionFinder): Program {
  const locations = locationsOf(definition.state);
  const results = fieldsOf(definition.result);
  const sharedResults = new Map<number, number>();
  const stateIndex = new Map(locations.map(({ name }, index) => [name, index]));
  const test: TestContext = {
    functions,
    params: definition.params ?? {},
    locations,
    stateIndex,
    results,
    sharedResults,
    assertions: [],
  };
  const bodies = definition.signal ? [...definition.actors, definition.signal] : definition.actors;

  let actors = bodies.map((body) => lowerBody(test, definition.state, body));
  const usersOf = (field: number) => actors.filter(({ resultLocals }) => resultLocals.has(field)).length;
  // A result field that two actors touch is shared memory like any other, so it becomes a plain cell.
  results.forEach((result, field) => {
    if (usersOf(field) > 1) sharedResults.set(field, locations.push({ ...result, name: `r.${result.name}` }) - 1);
  });
  if (sharedResults.size > 0) actors = bodies.map((body) => lowerBody(test, definition.state, body));
  results.forEach((_, field) => usersOf(field) === 0 && actors[0].resultLocal(field));

  const arbiter =
    definition.arbiter || sharedResults.size > 0 ? lowerBody(test, definition.state, definition.arbiter) : undefined;
  for (const [field, location] of sharedResults) {
    arbiter?.code.emit({ kind: 'writeResult', field, value: arbiter.code.load(addressOf(location), 'plain') });
  }
  for (const { failure, resultLocals, code } of [...actors, ...(arbiter ? [arbiter] : [])]) {
    if (!failure) continue;
    const field = results.push({ name: '(assertion)', type: 'i32', initial: 0, assertions: test.assertions }) - 1;
    resultLocals.set(field, failure);
    // An actor must be the first to write each field.
    if (code === arbiter?.code) actors[0].resultLocal(field);
  }
  return {
    locations,
    results,
    actors: actors.map((actor) => finish(actor, 'actor')),
    arbiter: arbiter && finish(arbiter, 'arbiter'),
    termination: Boolean(definition.signal),
  };
}
