// What a process that holds compiled tests is asked to do, and how it does it.
import type { CppTest } from '../../compile/test';
import { messageOf } from '../../errors';
import type { Token } from '../../results/replay-token';
import { errored } from '../../results/verdict';
import type { Conclusion } from '../../search/failures/conclusion';
import { playForDebugger } from './debugger';
import { OrderAdvisor, type OrderAdvice } from './orders';
import { Runtime } from './runtime';
import { CppSearch, type CppSettings } from './search';

export interface CppJob {
  readonly task: 'executions' | 'states' | 'advice' | 'replay';
  readonly test: CppTest;
  readonly settings: CppSettings;
  readonly milliseconds: number;
  readonly replay?: Token;
  readonly isDebugged?: boolean;
}

export interface CppAnswer extends Conclusion {
  readonly advice?: OrderAdvice;
  readonly writesGlobals?: boolean;
}

/** A further job on the same test starts from what is known of it. */
let open: Runtime | undefined;

export function doJob(
  { task, test, settings, milliseconds, replay, isDebugged }: CppJob,
  onProgress?: (millisecondsLeft: number) => void,
): CppAnswer {
  const deadline = performance.now() + milliseconds;
  try {
    const isOpen = open && open.test.library === test.library && open.test.number === test.number && !replay;
    const search = new CppSearch(
      (open = isOpen ? open! : new Runtime(test, isDebugged ? 'hidden' : undefined)),
      settings,
    );
    if (task === 'executions')
      return { ...search.executions(deadline, onProgress), writesGlobals: open.addon.writesGlobals() };
    if (task === 'states') return { ...search.states(deadline), writesGlobals: open.addon.writesGlobals() };
    if (task === 'advice')
      return { verdict: { status: 'passed' }, advice: new OrderAdvisor(search, deadline).advise() };
    const conclusion = search.replay(replay!, deadline);
    if (isDebugged && conclusion.check?.failure) playForDebugger(open, search.witness!);
    open = undefined;
    return conclusion;
  } catch (error) {
    open = undefined;
    const words = process.env.WEAKMEM_DEBUG ? (error as Error).stack : messageOf(error);
    return { verdict: errored({ kind: 'breakdown', report: `the test could not be searched: ${words}` }) };
  }
}
