// `weakmem page`: writes the site, and may serve it.
import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { displayPath, InputError, messageOf } from '../errors';
import { loadTests } from '../load/select';
import { MANIFEST_SCRIPT, siteOf } from '../page/site';
import { hostLabel } from '../platform/describe';
import { serve } from '../race/browser/server';
import { plural, tallyStatuses } from '../report/text';
import { parseResults } from '../results/read';
import { toJson, writeWhole } from '../results/write';
import { loadSurvey } from '../survey/load';
import { exitStatus, print, tell } from './output';

interface PageFlags {
  readonly test?: RegExp[];
  readonly time?: number;
  readonly out: string;
  readonly serve?: boolean;
  readonly port?: number;
}

const MOST_SURVEY_ACTORS = 4;

/** Returns whether the text was results, and was saved. */
function save(json: string): boolean {
  try {
    const file = join('weakmem-results', `page-${randomUUID().slice(0, 8)}.json`);
    const { results } = parseResults(json, file);
    writeWhole(file, toJson(results));
    tell(`${tallyStatuses(results.tests)} on ${hostLabel(results.host)}: ${displayPath(file)}`);
    return true;
  } catch (error) {
    tell(`The page's results were not saved. ${messageOf(error)}`);
    return false;
  }
}

async function serveUntilInterrupted(files: ReadonlyMap<string, string>, port?: number): Promise<number> {
  const key = randomUUID();
  const server = await serve(
    {
      prefix: '/',
      files,
      inbox: `results/${key}`,
      onPost: (json, response) => response.writeHead(save(json) ? 200 : 400).end(),
    },
    port,
  ).catch((error: unknown) => {
    throw new InputError(`The page cannot be served: ${messageOf(error)}.`, 'Choose another --port, or leave it out.');
  });
  print([`${server.url}#key=${key}`]);
  tell('Open that address. Ctrl-C stops serving.');
  await new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  server.close();
  return exitStatus.interrupted;
}

export async function pageCommand(
  paths: string[],
  { test, time, out, serve: serves, port }: PageFlags,
): Promise<number> {
  const isSurvey = paths.length === 0;
  const { tests, refusals } = isSurvey ? loadSurvey(MOST_SURVEY_ACTORS, test) : await loadTests(paths, test);
  if (refusals.length > 0) throw new InputError(refusals.map(({ error }) => error.message).join('\n'));
  const files = await siteOf(tests, isSurvey, time);
  const foreign = [...files.keys()].map((name) => join(out, name)).find((file) => existsSync(file));
  if (foreign && !existsSync(join(out, MANIFEST_SCRIPT)))
    throw new InputError(
      'The site would replace this file, which is not of an earlier site.',
      'Choose another folder with --out.',
      { file: foreign },
    );
  for (const [name, text] of files) writeWhole(join(out, name), text, { durable: false });
  tell(`Wrote a page of ${plural(tests.length, 'test')}: ${displayPath(join(out, 'index.html'))}`);
  return serves ? serveUntilInterrupted(files, port) : exitStatus.ok;
}
