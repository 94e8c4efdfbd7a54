// The model and the outcomes that `explain` and `fix` are asked about.
import type { LoadedTest } from '../compile/test';
import type { ModelName } from '../define/models';
import { InputError } from '../errors';
import { modelsFor } from '../models';
import { isModelled, Oracle } from '../subjects/litmus/oracle';

export interface Flags {
  readonly test?: RegExp[];
  readonly model?: ModelName;
  readonly outcome?: string[];
  readonly time?: number;
}

const DEFAULT_SECONDS = { command: 60, test: 1 };

/** When a command's searches must end, on the clock of `performance.now()`, which began with the process. */
export const deadlineOf = ({ time }: Pick<Flags, 'time'>, tests: number): number =>
  1000 * (time ?? DEFAULT_SECONDS.command + DEFAULT_SECONDS.test * tests);

/** The one model to use where only one can be: assembly's own, else the language's. */
export const homeModel = ({ program }: LoadedTest, language: ModelName): ModelName =>
  program?.assembly ? modelsFor(program).at(-1)! : language;

export function oracleFor(
  test: LoadedTest,
  { model = homeModel(test, 'cpp20') }: Flags,
): { oracle: Oracle; model: ModelName } {
  if (test.cpp)
    throw new InputError(
      `'${test.name}' is compiled code.`,
      '`weakmem check` shows its failure, and `weakmem fix` its cure.',
      test.place,
    );
  if (!isModelled(test))
    throw new InputError(
      `'${test.name}' is a ${test.kind}() test, which no model can search.`,
      'Use `weakmem check`, or write it with litmus().',
      test.place,
    );
  const applicable = modelsFor(test.program);
  if (!applicable.includes(model))
    throw new InputError(`${model} does not apply to this assembly.`, `Use ${applicable.join(' or ')}.`, test.place);
  return { oracle: new Oracle(test), model };
}

/** The id that the user means, whatever its spacing and, for a .litmus file, the order of its parts. */
export function idFrom(text: string, oracle: Oracle, model: ModelName): string {
  const { condition, results, protocol, place } = oracle.test;
  const [example] = oracle.ask(model).outcomes.keys();
  const refuse = (): never => {
    throw new InputError(
      `'${text}' is not an outcome of '${oracle.test.name}'.`,
      example ? `Write it like '${example}'.` : 'Give the result fields in order.',
      place,
    );
  };
  if (protocol.endings) return Object.values(protocol.endings).find((id) => id === text.toUpperCase()) ?? refuse();
  const parts = text
    .split(condition ? /;|\/\\/ : ',')
    .map((part) => part.replace(/\s/g, ''))
    .filter(Boolean);
  if (!condition)
    return parts.length === results.filter(({ assertions }) => !assertions).length &&
      parts.every((part) => /^(true|false|NaN)$/.test(part) || !Number.isNaN(Number(part)))
      ? parts.join(', ')
      : refuse();
  const given = new Map(parts.map((part) => part.replace(/[[\]]/g, '').split('=') as [string, string]));
  const names = example?.split(' ').map((part) => part.split('=')[0]) ?? refuse();
  return given.size === names.length
    ? names.map((name) => `${name}=${given.get(name.replace(/[[\]]/g, '')) ?? refuse()};`).join(' ')
    : refuse();
}
