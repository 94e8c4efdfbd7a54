// `compare`, `merge` and `report`: the commands that read results files.
import { dirname, join } from 'node:path';
import { displayPath } from '../errors';
import { renderComparisonMarkdown, renderComparisonText } from '../report/comparison';
import { renderResults, renderSummary } from '../report/console/results';
import { renderLitmusLog } from '../report/herd';
import { renderComparisonPage } from '../report/html/page';
import { compareResults } from '../results/compare';
import { mergeResults } from '../results/merge';
import { readResults } from '../results/read';
import { isBad } from '../results/schema';
import { toJson, writeWhole } from '../results/write';
import { exitStatus, print, printJson, resultsFileIn, style, tell, writeReports } from './output';

export function compareCommand(
  files: string[],
  { format }: { format: 'text' | 'json' | 'markdown' | 'md' | 'html' },
): number {
  const comparison = compareResults(files.map(readResults));
  if (format === 'json') printJson(comparison);
  else if (format === 'html') print([renderComparisonPage(comparison)]);
  else print(format === 'text' ? renderComparisonText(comparison, style) : renderComparisonMarkdown(comparison));
  return exitStatus.ok;
}

export async function mergeCommand(
  files: string[],
  { out, format }: { out: string; format: 'text' | 'json' },
): Promise<number> {
  const merged = mergeResults(files.map(readResults));
  writeWhole(resultsFileIn(out), toJson(merged));
  await writeReports(merged, out);
  if (format === 'json') printJson(merged);
  else print(renderSummary(merged, style));
  if (format === 'json' && merged.missingShards?.length) tell(`Missing shards: ${merged.missingShards.join(', ')}.`);
  tell(`Report: ${displayPath(join(out, 'index.html'))}`);
  return merged.tests.some(isBad) ? exitStatus.failed : exitStatus.ok;
}

export async function reportCommand(
  path: string,
  flags: { out?: string; verbose?: boolean; format: 'text' | 'json' | 'herd' },
): Promise<number> {
  const { file, results } = readResults(path);
  const folder = flags.out ?? dirname(file);
  await writeReports(results, folder);
  if (flags.format === 'json') printJson(results);
  else
    print(flags.format === 'herd' ? renderLitmusLog(results) : renderResults(results, style, Boolean(flags.verbose)));
  tell(`Report: ${displayPath(join(folder, 'index.html'))}`);
  return exitStatus.ok;
}
