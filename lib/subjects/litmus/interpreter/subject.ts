// A program as the search sees it.
import type { Value } from '../../../define/scalars';
import type { Program, Routine } from '../../../program/program';
import { isAccess, statementsIn } from '../../../program/walk';
import type { Settings, Subject } from '../../../search/graph/actor';
import type { Rules } from '../../../search/graph/rules';
import { analyse } from './analysis';
import { Interpreter } from './interpreter';
import { Layout } from './layout';
import { Thread } from './thread';
import { twinsIn } from './twins';

/**
 * Where nothing forbids a cycle of dependencies, a store can justify itself: `if (x) y = 1` beside `if (y) x = 1`.
 * No execution without the cycle has such a store, so its value must be read off the program.
 */
function selfJustifying({ actors }: Program, layout: Layout, plainOnly: boolean): Subject['hints'] {
  const counts = ({ order }: { order: string }) => !plainOnly || order === 'plain';
  const stores = actors.flatMap(({ body }, actor) =>
    statementsIn(body)
      .flatMap((statement) => (statement.kind === 'if' ? statementsIn([statement]).filter(isAccess) : []))
      .flatMap((store) =>
        store.kind === 'store' && store.value.op === 'const' && counts(store)
          ? { actor, location: store.address.location, value: store.value.value }
          : [],
      ),
  );
  if (stores.length === 0) return undefined;
  return (reader, read) =>
    stores
      .filter(({ actor, location }) => actor !== reader && location === layout.locationAt(read.address) && counts(read))
      .map(({ value }) => value);
}

export function subjectOf(program: Program, { bufferingUnless }: Omit<Rules, 'judge'>): Subject {
  const layout = new Layout(program.locations);
  const keepsDependencies = bufferingUnless?.some((path) => path === 'kept' || path === 'dependent');
  const run = (routine: Routine, results: readonly Value[], settings: Settings) =>
    new Interpreter(program, layout, settings, Boolean(bufferingUnless?.includes('kept'))).run(
      new Thread(analyse(routine), bufferingUnless !== undefined, results),
    );
  const noArbiter: Routine = { locals: [], body: [] };
  return {
    twins: twinsIn(program, layout),
    start: (settings) => program.actors.map((actor) => run(actor, [], settings)),
    conclude: (results, settings) =>
      run(program.arbiter ?? noArbiter, Object.assign([], ...results) as Value[], settings),
    initial: (bytes) => layout.initialOf(bytes),
    nameOf: (address) => layout.nameOf(address),
    hints:
      bufferingUnless && !keepsDependencies
        ? selfJustifying(program, layout, bufferingUnless.includes('happens-before'))
        : undefined,
  };
}
