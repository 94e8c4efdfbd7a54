import { addressOf } from './builder';
import { constant } from './expressions';
import type { Local, Program, Routine, Statement } from './program';
import { rewrite, routinesOf, statementsIn } from './walk';

/**
 * The program as JavaScript can say it, for the js engine and the js model alike. Every order is seq_cst,
 * compare-exchange is strong, and a fence is a read-modify-write of one hidden cell.
 */
export function mapToJavaScript(program: Program): Program {
  const fenced = routinesOf(program).some(({ body }) => statementsIn(body).some(({ kind }) => kind === 'fence'));
  const address = addressOf(program.locations.length);

  function mapRoutine({ locals, body }: Routine): Routine {
    const target: Local = { op: 'local', kind: 'number', id: locals.length };
    const mapStatement = (statement: Statement): Statement => {
      if (statement.kind === 'fence') {
        return {
          kind: 'update',
          operation: 'fetchAdd',
          target,
          address,
          value: constant(0),
          order: 'seq_cst',
          at: statement.at,
        };
      }
      if (statement.kind === 'compareExchange')
        return { ...statement, order: 'seq_cst', failure: 'seq_cst', weak: false };
      return 'order' in statement && statement.order !== 'plain' ? { ...statement, order: 'seq_cst' } : statement;
    };
    return { locals: [...locals, ''], body: rewrite(body, mapStatement) };
  }

  return {
    ...program,
    locations: fenced ? [...program.locations, { name: '(fence)', type: 'i32', initial: 0 }] : program.locations,
    actors: program.actors.map(mapRoutine),
    arbiter: program.arbiter && mapRoutine(program.arbiter),
  };
}
