import { displayPath, InputError } from '../errors';
import { Repair, type Advice, type DescribedChange, type Proposal } from '../explain/repair/repair';
import { Workspace } from '../explain/repair/workspace';
import { writeSources } from '../explain/repair/write';
import { renderAdvice } from '../report/console/advice';
import { describeLimit } from '../results/wording';
import { consult } from '../subjects/litmus/consult';
import { isModelled, outcomesOf } from '../subjects/litmus/oracle';
import { finish } from './model';
import { exitStatus, print, printJson, style } from './output';
import { selectTests } from './selection';
import { deadlineOf, idFrom, oracleFor, type Flags } from './questions';
import { withSearchProgress } from './search-progress';

interface FixFlags extends Flags {
  readonly write?: boolean;
  readonly weaken?: boolean;
  readonly failRacy?: boolean;
  readonly format: 'text' | 'json';
}

/** The first search only has to show what is wrong. The many that look for a cure need the rest of the time. */
const FIRST_SEARCH_SHARE = 0.4;

const changeToJson = ({ site, to, actors, otherTests }: DescribedChange) => ({
  ...site.place,
  actors,
  change: site.kind === 'order' && site.slots.every(({ field }) => field === 'failure') ? 'failure order' : site.kind,
  from: site.written,
  to,
  otherTests: otherTests.length > 0 ? otherTests : undefined,
});

const linesToJson = ({ lines }: Proposal) =>
  lines.map(({ place: { file, line }, ...text }) => ({ file, line, ...text }));

function adviceToJson({ fixes, surplus, incomplete, ...rest }: Advice): object {
  return {
    ...rest,
    incomplete: incomplete && describeLimit(incomplete),
    fixes: fixes.map((fix) => ({
      changes: fix.changes.map(changeToJson),
      racy: fix.racy,
      portable: fix.portable,
      writable: fix.written !== undefined,
      lines: linesToJson(fix),
    })),
    surplus: surplus?.changes.map(changeToJson) ?? [],
  };
}

async function adviseOn(workspace: Workspace, position: number, flags: FixFlags, deadline: number) {
  const test = workspace.tests[position];
  const { oracle, model } = oracleFor(test, flags);
  const searchEnd = performance.now() + FIRST_SEARCH_SHARE * (deadline - performance.now());
  await withSearchProgress(searchEnd, (consultation) => consult([[oracle, [model]]], consultation));
  // `exists` asks whether an outcome can happen, so that is the one to rule out. With no grades, it is any weak one.
  const implied = outcomesOf(oracle.ask(model)).filter(
    (id) => (test.condition || !test.grade) && oracle.grade(id, model).expect === 'interesting',
  );
  const outcomes = flags.outcome?.map((text) => idFrom(text, oracle, model)) ?? implied;
  const advice = await new Repair(workspace, oracle, model, {
    outcomes,
    failRacy: Boolean(flags.failRacy),
    deadline,
  }).advise();
  return { test: oracle.test, model, advice };
}

export async function fixCommand(paths: string[], flags: FixFlags): Promise<number> {
  if (flags.weaken && !flags.write)
    throw new InputError('--weaken says what --write applies, and does nothing alone.', 'Give both, or neither.');
  const selection = await selectTests(paths, flags);
  const others = (selection.everyTest ?? selection.tests).filter(({ cpp }) => !cpp);
  let workspace = Workspace.of(others);
  const [modelled, compiled] = [selection.tests.filter(isModelled), selection.tests.filter(({ cpp }) => cpp)];
  const positions = (modelled.length + compiled.length > 0 ? modelled : selection.tests).map((test) =>
    others.indexOf(test),
  );
  const deadline = deadlineOf(flags, positions.length + compiled.length);
  const answers: object[] = [];
  let unsolved = false;
  for (const [done, test] of compiled.entries()) {
    const share = (deadline - performance.now()) / Math.min(3, positions.length + compiled.length - done);
    const { lines, json, isUnsolved } = await (
      await import('./fix-cpp.js')
    ).fixCpp(test, flags, performance.now() + share);
    if (flags.format === 'text') print([...lines, '']);
    answers.push(json);
    unsolved ||= isUnsolved;
  }
  for (const [done, position] of positions.entries()) {
    // Most tests need far less than their share, so each may take a good part of what is left.
    const share = (deadline - performance.now()) / Math.min(3, positions.length - done);
    const { test, model, advice } = await adviseOn(workspace, position, flags, performance.now() + share);
    const isBroken = advice.unwanted.length + advice.problems.length > 0;
    const chosen = flags.write ? (flags.weaken && advice.surplus?.written) || advice.fixes[0]?.written : undefined;
    const wrote = chosen ? writeSources(workspace.sources, chosen.sources).map(displayPath) : [];
    const applied = { wrote, weakened: chosen !== undefined && chosen === advice.surplus?.written };
    if (flags.format === 'text')
      print([...renderAdvice(test, model, advice, flags.write ? applied : undefined, style), '']);
    answers.push({ name: test.name, model, ...adviceToJson(advice), wrote: flags.write ? wrote : undefined });
    unsolved ||= isBroken
      ? advice.fixes.length === 0 || Boolean(flags.write && !chosen)
      : Boolean(advice.incomplete && !advice.surplus);
    workspace = chosen ?? workspace;
  }
  if (flags.format === 'json') printJson({ tests: answers });
  return finish(selection, unsolved ? exitStatus.failed : exitStatus.ok);
}
