// How the outcomes of a litmus() or stress() test are named and graded.
import type { Grading, LoadedTest } from '../compile/test';
import { findRule, isAssertionId, NO_RESULT } from '../define/outcomes';
import type { Program } from '../program/program';

export const gradedBy = (
  grading: Grading,
  program: () => Program | undefined,
): Pick<LoadedTest, 'grading' | 'idOf' | 'grade'> => ({
  grading,
  idOf(values) {
    const failed = values.findIndex((value, at) => at >= grading.fields && value);
    if (failed >= 0) return program()!.results[failed].assertions![Number(values[failed]) - 1];
    return grading.fields > 0 ? values.slice(0, grading.fields).join(', ') : NO_RESULT;
  },
  grade:
    grading.rules &&
    ((id) => {
      if (isAssertionId(id) && program()) return { expect: 'forbidden' };
      const rule = findRule(grading.rules!, id);
      return { expect: rule?.expect ?? 'unknown', desc: rule?.desc };
    }),
});
