import type { Architecture } from '../../../architectures/architecture';
import type { Read, Step, Write } from '../../../search/graph/actor';
import { tear } from '../../../search/graph/splitting';

/** What becomes of an instruction whose address is not a multiple of its size. */
export function misaligned(access: Read | Write, { splitMisaligned }: Architecture): Step {
  const { address, size, order, instruction, place } = access;
  const isOrdinary = order === 'relaxed' && !instruction;
  const ways = splitMisaligned({ address, size, isOrdinary, isLocked: Boolean(instruction?.locked) });
  if ('fault' in ways) return { kind: 'faulted', message: ways.fault, place };
  const options = ways.map((pieces) => (pieces.length === 1 ? access : tear(access, pieces)));
  return options.length === 1 ? options[0] : { kind: 'fork', options };
}
