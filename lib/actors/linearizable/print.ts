// A scenario for people: as a table of calls and results, and as a stress() test to keep.
import { range } from '../../collections';
import type { LinearizableDefinition } from '../../define/linearizable';
import { shortened } from '../../results/shorten';
import { callText } from './calls';
import { actorsOf, callsOf, phases, type Call, type Scenario } from './scenario';

const MOST_CELL = 120;

/** `results` go by the numbers of the calls. One with none never ended, or never began. */
export function tableOf(
  test: LinearizableDefinition,
  scenario: Scenario,
  results: readonly (string | undefined)[],
): string {
  const numbered = callsOf(scenario);
  const cell = (call?: Call) =>
    call
      ? `${shortened(callText(test, call), MOST_CELL)}: ${shortened(results[numbered.indexOf(call)] ?? 'never ends', MOST_CELL)}`
      : '';
  const actors = range(actorsOf(scenario));
  const rows = phases.flatMap((phase) => {
    const columns = actors.map((actor) => scenario[phase].filter((call) => call.actor === actor));
    const lines =
      phase === 'during'
        ? range(Math.max(...columns.map(({ length }) => length))).map((at) => columns.map((own) => cell(own[at])))
        : scenario[phase].map((call) => actors.map((actor) => cell(actor === call.actor ? call : undefined)));
    return lines.map((cells, at) => [at > 0 ? '' : phase === 'during' ? 'racing' : phase, ...cells]);
  });
  const all = [['', ...actors.map((actor) => `actor ${actor}`)], ...rows];
  const widths = all[0].map((_, at) => Math.max(...all.map((cells) => cells[at].length)));
  return all
    .map((cells) =>
      cells
        .map((text, at) => text.padEnd(widths[at]))
        .join('   ')
        .trimEnd(),
    )
    .join('\n');
}

/** The calls before the race are made in `state`, and those after it by the arbiter. The results that failed are forbidden. */
export function stressSourceOf(
  test: LinearizableDefinition,
  scenario: Scenario,
  results: readonly (string | undefined)[],
): string {
  const recorded = [...scenario.during, ...scenario.after];
  const calls = callsOf(scenario);
  const isAsync = Object.values(test.operations).some(({ run }) => /^async\b|Async\b|Promise/.test(String(run)));
  const invoke = (call: Call) =>
    `operations[${JSON.stringify(call.operation)}].run(${['view', callText(test, call).slice(call.operation.length + 1, -1)].filter(Boolean).join(', ')})`;
  const record = (call: Call) =>
    `r.call${calls.indexOf(call)} = ${isAsync ? 'await ' : ''}show(() => ${invoke(call)});`;
  const body = (own: readonly Call[], indent: string) =>
    `${isAsync ? 'async ' : ''}(view, r) => {\n${own.map((call) => `${indent}  ${record(call)}\n`).join('')}${indent}}`;
  const check = test.invariant ? `    ${isAsync ? 'await ' : ''}original.definition.invariant(view);\n` : '';
  const arbiter =
    scenario.after.length > 0 || check
      ? `  arbiter: ${body(scenario.after, '  ').replace(/ {2}\}$/, () => `${check}  }`)},\n`
      : '';
  const seen = recorded.map((call) => results[calls.indexOf(call)]);
  const forbidden =
    seen.includes(undefined) || check ? '' : `{ id: ${JSON.stringify(seen.join(', '))}, expect: 'forbidden' }, `;
  return `import { inspect } from 'node:util';
import { stress, string } from 'weakmem';

// \`original\` is the linearizable() test ${JSON.stringify(test.name).replace(/[\u2028\u2029]/g, ' ')}.
const { state, attach = (shared) => shared, operations } = original.definition;
const show = ${isAsync ? 'async ' : ''}(call) => {
  try {
    return inspect(${isAsync ? 'await ' : ''}call(), { depth: Infinity, sorted: true, breakLength: Infinity });
  } catch (error) {
    return \`throws \${error}\`;
  }
};

export const kept = stress({
  name: ${JSON.stringify(`${test.name}, kept`)},
  state() {
    const shared = state();
${scenario.before.length > 0 ? `    const view = attach(shared);\n${scenario.before.map((call) => `    show(() => ${invoke(call)});\n`).join('')}` : ''}    return shared;
  },
  attach,
  result: { ${recorded.map((call) => `call${calls.indexOf(call)}: string()`).join(', ')} },
  actors: [
${range(actorsOf(scenario))
  .map(
    (actor) =>
      `    ${body(
        scenario.during.filter((call) => call.actor === actor),
        '    ',
      )},\n`,
  )
  .join('')}  ],
${arbiter}  outcomes: [${forbidden}{ expect: 'acceptable' }],
});`;
}
