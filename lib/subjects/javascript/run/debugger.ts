// A debugger that shows a shared view reads it, which must not count as the actor's doing.
import { bytesOf, writtenBy, type Bits, type Reply, type Request } from '../../../search/states/request';
import { bitsOf } from '../tracing/elements';
import { accessDirectly, type Access } from '../tracing/tracer';
import { captureSites } from '../runtime/frames';

/** Set while the actors run on a thread that a debugger can reach. */
export const debugging = { isOn: false };

/** What a debugger evaluates has no file. Code that a program makes from text is given a name. */
export const isDebuggerLooking = (): boolean =>
  captureSites().some((site) => site.isEval() || (site.getLineNumber() !== null && !site.getFileName()));

/** The bytes as one run has last seen or left them. */
export class KnownBytes {
  private readonly bytes = new Map<number, number>();

  note(request: Request, reply: Reply): void {
    if ((reply as number) < 0) return;
    bytesOf(writtenBy(request.action, request, reply) ?? reply, request.size).forEach((value, at) =>
      this.bytes.set(request.address + at, value),
    );
  }

  read(access: Access, address: number): Bits {
    const initial = bytesOf(accessDirectly({ ...access, operation: 'load' }), access.size);
    return bitsOf(initial.map((value, at) => this.bytes.get(address + at) ?? value));
  }
}
