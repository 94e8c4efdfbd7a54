// Shows on a terminal how far the searches of a command have come.
import { brief } from '../report/text';
import type { Consultation } from '../subjects/litmus/consult';
import { isTerminal, openProgress } from './progress';

const REDRAW_MS = 300;

export async function withSearchProgress<T>(
  deadline: number,
  work: (consultation: Consultation) => Promise<T>,
): Promise<T> {
  if (!isTerminal()) return work({ deadline });
  const view = await openProgress();
  let due = performance.now() + REDRAW_MS;
  const onProgress: Consultation['onProgress'] = (progress) => {
    const now = performance.now();
    if (now < due) return;
    due = now + REDRAW_MS;
    const { done, total, activity, executions, secondsLeft } = progress();
    const budget = (deadline - now) / 1000;
    const outlook = secondsLeft > budget ? ', may not finish' : '';
    view.update({
      done,
      total,
      secondsLeft: Math.min(budget, secondsLeft),
      activity: `${brief(executions)} executions${outlook}: ${activity}`,
    });
  };
  return work({ deadline, onProgress }).finally(() => view.stop());
}
