import { loadTests, type Selection } from '../load/select';
import { wrapped } from '../report/console/style';
import { print, style, tell } from './output';

/** They come before all else, so that nobody takes the result for that of other tests. */
export function showNotices(notices: readonly string[] = [], format: string): void {
  if (format === 'text') print(notices.flatMap((notice) => wrapped(notice, '')).map(style.yellow));
  else for (const notice of notices) tell(notice);
}

export async function selectTests(
  paths: readonly string[],
  flags: { test?: RegExp[]; cxxflags?: string[]; format: string },
): Promise<Selection> {
  const selection = await loadTests(paths, flags.test, flags);
  showNotices(selection.notices, flags.format);
  return selection;
}
