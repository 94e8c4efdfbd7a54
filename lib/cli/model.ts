// `list` and `model`: the commands that read tests without running them.
import type { LoadedTest } from '../compile/test';
import type { ModelName } from '../define/models';
import { displayPath } from '../errors';
import type { Selection } from '../load/select';
import { renderModelResults } from '../report/console/models';
import { table } from '../report/console/style';
import { renderHerdLog } from '../report/herd';
import { plural } from '../report/text';
import { isBad, SCHEMA, type Shard } from '../results/schema';
import { selectShard } from '../results/shard';
import { modelTests } from '../runner/commands/model';
import { exitStatus, print, printJson, style, tell } from './output';
import { selectTests } from './selection';
import { deadlineOf, homeModel } from './questions';
import { withSearchProgress } from './search-progress';

/** Tells of the files that were refused, which make any command's status 2. */
export function finish({ refusals }: Selection, status: number): number {
  for (const { error } of refusals) tell(error.message);
  return refusals.length > 0 ? exitStatus.badInput : status;
}

export async function listCommand(
  paths: string[],
  flags: { test?: RegExp[]; shard?: Shard; verbose?: boolean; format: 'text' | 'json' },
): Promise<number> {
  const selection = await selectTests(paths, flags);
  const tests = (flags.shard ? selectShard(selection.tests, flags.shard) : selection.tests).map(
    ({ name, file, place, threads, protocol, description, kind, cpp }) => ({
      name,
      file: displayPath(file),
      line: place.file === file ? place.line : undefined,
      kind: cpp && cpp.number === undefined ? 'program' : kind,
      actors: protocol.actorsAmong(threads),
      description,
    }),
  );
  const cells = ({ name, file, line, kind, actors, description = '' }: (typeof tests)[number]) => [
    name,
    kind === 'program' ? 'a program' : plural(actors, 'actor'),
    line ? `${file}:${line}` : file,
    flags.verbose ? description : '',
  ];
  if (flags.format === 'json') printJson({ schema: SCHEMA, tests });
  else
    print(
      table(
        tests.map((test) => ({ cells: cells(test) })),
        'l',
        '',
      ),
    );
  return finish(selection, exitStatus.ok);
}

export async function modelCommand(
  paths: string[],
  flags: { test?: RegExp[]; model?: ModelName[]; time?: number; failRacy?: boolean; format: 'text' | 'json' | 'herd' },
): Promise<number> {
  const selection = await selectTests(paths, flags);
  // A herd7 log is the answer of one model.
  const wanted = (test: LoadedTest) => flags.model ?? (flags.format === 'herd' ? [homeModel(test, 'rc11')] : undefined);
  const results = await withSearchProgress(deadlineOf(flags, selection.tests.length), (consultation) =>
    modelTests(selection, { ...consultation, wanted, failRacy: flags.failRacy }),
  );
  if (flags.format === 'json') printJson(results);
  else print(flags.format === 'herd' ? renderHerdLog(results) : renderModelResults(results, style));
  // A search that was cut short is not a pass.
  const status = results.tests.some((test) => isBad(test) || test.status === 'inconclusive')
    ? exitStatus.failed
    : exitStatus.ok;
  return finish(selection, status);
}
