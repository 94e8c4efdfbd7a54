// Runs the search for a failure of one test, with the settings that its job gives.
import type { Criteria } from '../../../search/failures/criteria';
import { FailureSearch } from '../../../search/failures/failure-search';
import type { Subject } from '../../../search/failures/subject';
import { Board } from './board';
import type { CheckSettings } from './messages';

export function runSearch(
  subject: Subject,
  criteria: Criteria,
  { role, megabytes, board: cells }: CheckSettings,
  {
    deadline,
    onProgress,
    usesSymmetry,
  }: { deadline: number; onProgress: (steps: number) => void; usesSymmetry?: boolean },
): FailureSearch {
  const board = cells && new Board(cells);
  const search: FailureSearch = new FailureSearch(subject, criteria, {
    onProgress: () => onProgress(search.work),
    hasEnough: board && (() => board.isStopped),
    describesRaces: true,
    usesSymmetry,
    role,
    megabytes,
  });
  search.run(deadline);
  return search;
}
