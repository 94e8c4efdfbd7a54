import { loadTests } from '../frontend/load';
import { adviseOn } from '../model/fix';
import { isModelled, outcomesOf } from '../model/oracle';
import { renderAdvice } from '../report/console/advice';
import { finish } from './model';
import { exitStatus, print, printJson, style } from './output';
import { idFrom, oracleFor, type Flags } from './questions';

export async function fixCommand(paths: string[], flags: Flags & { format: 'text' | 'json' }): Promise<number> {
  const selection = await loadTests(paths, flags.test);
  const modelled = selection.tests.filter(isModelled);
  const advised = (modelled.length > 0 ? modelled : selection.tests).map((test) => {
    const { oracle, model } = oracleFor(test, flags);
    // `exists` asks whether an outcome can happen, so that is the one to rule out. With no grades, it is any weak one.
    const implied = outcomesOf(oracle.ask(model)).filter(
      (id) => (test.condition || !test.grade) && oracle.grade(id, model).expect === 'interesting',
    );
    const advice = adviseOn(oracle, model, flags.outcome?.map((text) => idFrom(text, oracle)) ?? implied);
    if (flags.format === 'text') print([...renderAdvice(test.name, model, oracle.test.program, advice, style), '']);
    return { name: test.name, model, ...advice };
  });
  if (flags.format === 'json') {
    const describe = ({ site, to }: (typeof advised)[number]['surplus'][number]) => ({
      ...site.place,
      actors: site.actors,
      change: site.kind,
      from: site.written,
      to,
    });
    printJson({
      tests: advised.map((each) => ({
        ...each,
        fixes: each.fixes.map((fix) => ({ ...fix, changes: fix.changes.map(describe) })),
        surplus: each.surplus.map(describe),
      })),
    });
  }
  const unsolved = advised.some(
    ({ unwanted, fixes, incomplete }) => fixes.length === 0 && (unwanted.length > 0 || incomplete),
  );
  return finish(selection, unsolved ? exitStatus.failed : exitStatus.ok);
}
