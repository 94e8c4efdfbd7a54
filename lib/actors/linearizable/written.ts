// The scenarios that a test lists for itself.
import { writtenScenariosIn, type LinearizableDefinition, type WrittenCall } from '../../define/linearizable';
import type { Call, Scenario } from './scenario';

/** A call before or after the race is made by the thread that has its group, or else by the first. */
export function writtenScenariosOf(test: LinearizableDefinition): Scenario[] {
  let written = 0;
  return writtenScenariosIn(test).map(({ before = [], actors, after = [] }) => {
    const groupOf = ([operation]: WrittenCall) => test.operations[operation].group;
    const ownerOf = (call: WrittenCall) =>
      groupOf(call) === undefined
        ? 0
        : Math.max(
            0,
            actors.findIndex((own) => own.some((other) => groupOf(other) === groupOf(call))),
          );
    const make = (call: WrittenCall, actor = ownerOf(call)): Call => ({
      operation: call[0],
      picks: [],
      actor,
      written: written++,
    });
    return {
      before: before.map((call) => make(call)),
      during: actors.flatMap((own, actor) => own.map((call) => make(call, actor))),
      after: after.map((call) => make(call)),
    };
  });
}
