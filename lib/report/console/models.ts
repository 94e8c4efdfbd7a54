// Outcomes against models, on a terminal.
import { naturalOrder, unique } from '../../collections';
import { hangsAndFaults } from '../../results/grade-models';
import type { ModelResult, ModelResults, ModelTestResult, TestHeading } from '../../results/schema';
import { describeProblem, describeRace } from '../../results/wording';
import { oneLine, plural, tallyStatuses } from '../text';
import { paintGrade, table, wrapped, type Style } from './style';
import { headline } from './test';

const MOST_RACES = 4;

/** The outcomes that any model allows, each with a word for every model. */
export function modelMatrix({ models = {} }: TestHeading): { id: string; words: string[] }[] {
  const answers = Object.values(models).map((answer: ModelResult) => ({
    ...answer,
    allowed: new Set(answer.outcomes),
  }));
  const ids = unique(answers.flatMap(({ outcomes }) => outcomes)).sort(naturalOrder);
  return ids.map((id) => ({
    id,
    words: answers.map(({ allowed, incomplete }) => (allowed.has(id) ? 'yes' : incomplete ? '?' : '-')),
  }));
}

export function modelRemarks({ models = {} }: TestHeading): string[] {
  const racy = Object.keys(models).filter((name) => models[name].racy);
  const undefinedBehaviour = racy.some((name) => name !== 'js') ? ' In C++ that is undefined behaviour.' : '';
  const races = unique(racy.flatMap((name) => (models[name].races ?? []).map(describeRace)));
  return [
    ...(racy.length > 0 ? [`Has a data race under ${racy.join(', ')}.${undefinedBehaviour}`] : []),
    ...races.slice(0, MOST_RACES).map((race) => `Race: ${race}.`),
    ...(races.length > MOST_RACES ? ['There are more races, which the JSON lists.'] : []),
    ...Object.entries(models).flatMap(([name, { incomplete, executions }]) =>
      incomplete
        ? `${name} is incomplete${executions ? ` after ${plural(executions, 'execution')}` : ''}, and may allow more: ${incomplete}.`
        : [],
    ),
  ];
}

/** The hang and the fault that the verdict's reason leaves out. */
function otherProblems({ models, cause }: ModelTestResult): string[] {
  return hangsAndFaults(models, Object.keys(models))
    .filter(({ kind }) => kind !== cause)
    .map((problem) => `${describeProblem(problem)}.`);
}

function renderModelTest(test: ModelTestResult, style: Style): string[] {
  const rows = modelMatrix(test).map(({ id, words }) => {
    const expect = test.grades?.[id] ?? 'ungraded';
    return { cells: [id, ...words, expect], paint: paintGrade(style, { expect }) };
  });
  const heading = {
    cells: [
      !test.condition && test.fields?.length ? test.fields.join(', ') : 'outcome',
      ...Object.keys(test.models),
      'grade',
    ],
    paint: style.dim,
  };
  return [
    ...headline(test, style),
    ...(test.condition ? [style.dim(`  ${oneLine(test.condition.text)}`)] : []),
    ...(rows.length > 0 ? table([heading, ...rows], 'l') : []),
    ...[...otherProblems(test), ...modelRemarks(test), ...(test.notes ?? [])].flatMap((remark) => wrapped(remark)),
    '',
  ];
}

export function renderModelResults({ tests }: ModelResults, style: Style): string[] {
  return [
    ...tests.flatMap((test) => renderModelTest(test, style)),
    `${style.bold(tallyStatuses(tests))}. These outcomes are predicted by models; nothing was run.`,
  ];
}
