// The log layouts of herd7 and litmus7, which their tools such as mcompare7 read.
import { sum } from '../collections';
import { isFailing, type Grade } from '../define/outcomes';
import { archLabel } from '../platform/describe';
import { hostOf, type ModelResults, type Results, type TestHeading } from '../results/schema';
import { kindOf, runsByKind, sumOutcomes } from '../results/totals';
import { oneLine } from './text';

interface State extends Grade {
  readonly id: string;
  readonly count: number;
}

const wordOf = (text: string) => oneLine(text).replace(/\s/g, '_');

function stateLine({ condition, fields = [] }: TestHeading, id: string): string {
  if (condition) return id;
  return fields.length === 0
    ? `[${id}]=1;`
    : id
        .split(', ')
        .map((value, at) => `[${fields[at].replace(/\W/g, '_')}]=${{ true: 1, false: 0 }[value] ?? value};`)
        .join(' ');
}

/** The parts that both layouts share. A litmus() test reads as asserting that nothing it forbids exists. */
function readingOf(test: TestHeading, states: readonly State[]) {
  const quantifier = test.condition?.quantifier ?? '~exists';
  const satisfies = (state: State) =>
    quantifier === 'exists' ? state.expect === 'interesting' : isFailing(state) === (quantifier === '~exists');
  const [yes, no] = [true, false].map((wanted) =>
    sum(
      states.filter((state) => satisfies(state) === wanted),
      ({ count }) => count,
    ),
  );
  const forbidden = states
    .filter(isFailing)
    .map(({ id }) => `(${stateLine(test, id).slice(0, -1).replaceAll('; ', ' /\\ ')})`);
  const name = wordOf(test.name);
  return {
    satisfies,
    name,
    title: `Test ${name} ${{ exists: 'Allowed', '~exists': 'Forbidden', forall: 'Required' }[quantifier]}`,
    validated: quantifier === 'exists' ? yes > 0 : (quantifier === 'forall' ? no : yes) === 0,
    witnesses: quantifier === '~exists' ? [no, yes] : [yes, no],
    condition: `Condition ${test.condition?.text ?? `~exists (${forbidden.join(' \\/ ') || 'false'})`}`,
    observation: `Observation ${name} ${yes === 0 ? 'Never' : no === 0 ? 'Always' : 'Sometimes'} ${yes} ${no}`,
  };
}

/** herd7 counts executions as witnesses. We count states, since the search judges only one execution of each. */
export function renderHerdLog({ tests }: ModelResults): string[] {
  return tests.flatMap((test) =>
    Object.entries(test.models).flatMap(([model, { outcomes, racy, incomplete }]) => {
      const reading = readingOf(
        test,
        outcomes.map((id) => ({ id, count: 1, expect: test.grades![id] })),
      );
      const undefinedBehaviour = racy && model !== 'js';
      return [
        reading.title,
        `States ${outcomes.length}`,
        ...outcomes.map((id) => stateLine(test, id)),
        `${incomplete ? 'Loop ' : ''}${undefinedBehaviour ? 'Undef' : reading.validated ? 'Ok' : 'No'}`,
        'Witnesses',
        `Positive: ${reading.witnesses[0]} Negative: ${reading.witnesses[1]}`,
        ...(undefinedBehaviour ? ['Flag *undef*'] : []),
        reading.condition,
        reading.observation,
        `Model=${model}`,
        '',
      ];
    }),
  );
}

export function renderLitmusLog(results: Results): string[] {
  return results.tests.flatMap((test) => {
    if (test.runs.length === 0) return [];
    const states = sumOutcomes(test.runs);
    const reading = readingOf(test, states);
    return [
      reading.title,
      `Histogram (${states.length} states)`,
      ...states.map(
        (state) =>
          `${String(state.count).padEnd(6)}${reading.satisfies(state) !== (test.condition?.quantifier === 'forall') ? '*' : ':'}>${stateLine(test, state.id)}`,
      ),
      reading.validated ? 'Ok' : 'No',
      '',
      'Witnesses',
      `Positive: ${reading.witnesses[0]}, Negative: ${reading.witnesses[1]}`,
      `${reading.condition} is ${reading.validated ? '' : 'NOT '}validated`,
      reading.observation,
      `Time ${reading.name} ${sum(test.runs, ({ seconds }) => seconds).toFixed(2)}`,
      `Runs=${runsByKind(test.runs).map(kindOf).join(', ')} on ${oneLine(archLabel(hostOf(results, test)))}`,
      '',
    ];
  });
}
