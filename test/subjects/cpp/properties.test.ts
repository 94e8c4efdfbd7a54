// A random program must mean the same as a litmus() test and as C++, under both searches.
import { afterAll, expect, it } from 'vitest';
import { loadTests } from '../../../dist/load/select.js';
import { CppChecker } from '../../../dist/subjects/cpp/checker.js';
import { outcomesOf } from '../../../dist/subjects/litmus/oracle.js';
import { generateCpp } from '../../support/cpp-programs';
import { needsCppSearch } from '../../support/needs';
import { generatePrograms, programCount } from '../../support/programs';
import { IMPORTS, oraclesOf, Project } from '../../support/project';

const checker = new CppChecker();
afterAll(() => checker.close());

it.for(['orders', 'cycles', 'loops'] as const)(
  'gives the outcomes of litmus() for programs with %s',
  async (flavour, context) => {
    needsCppSearch(context);
    const count = programCount(12);
    const project = new Project({
      'a.stress.ts': IMPORTS + generatePrograms(flavour, count),
      'a.cc': generateCpp(flavour, count),
    });
    const [oracles, { tests }] = [
      await oraclesOf(project.path('a.stress.ts')),
      await loadTests([project.path('a.cc')]),
    ];
    let compared = 0;
    for (const { name, cpp } of tests) {
      const ask = (task: 'executions' | 'states', model: 'rc11' | 'sc' | 'tso') =>
        checker.ask({ task, test: cpp!, settings: { name, model, seed: 0 } }, performance.now() + 60_000);
      const { races, hang, faults, incomplete } = oracles[name].ask('rc11');
      if (incomplete) continue;
      const fails = races.size > 0 || hang !== undefined || faults.length > 0;
      const [executions, states] = [await ask('executions', 'rc11'), await ask('states', 'rc11')];
      // Only the search of states follows a loop that keeps writing.
      if (flavour !== 'loops' || executions.verdict.status !== 'inconclusive')
        expect(executions.verdict, `executions of ${name}`).toMatchObject({ status: fails ? 'failed' : 'passed' });
      if (states.check?.failure?.model !== 'cpp20')
        expect(states.verdict, `states of ${name}`).toMatchObject({ status: fails ? 'failed' : 'passed' });
      if (fails) continue;
      const outcomes = outcomesOf(oracles[name].ask('rc11'));
      if (executions.check!.exhaustive) expect(executions.check!.outcomes, name).toEqual(outcomes);
      if (states.check!.assumptions?.length === 0 && !states.check!.failure)
        expect(states.check!.outcomes, name).toEqual(expect.arrayContaining(outcomes));
      for (const model of ['sc', 'tso'] as const)
        expect((await ask('states', model)).check!.outcomes, `${name} under ${model}`).toEqual(
          outcomesOf(oracles[name].ask(model)),
        );
      compared++;
    }
    expect(compared).toBeGreaterThan(0);
  },
);
