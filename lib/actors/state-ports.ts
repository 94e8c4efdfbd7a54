// The ports of a state. A port cannot be reset, so a state keeps only their numbers, and each sample gets new channels.
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';

const PORT = 'weakmem:port';

/** The two ends of a channel are 2n and 2n + 1. */
export interface PortHandle {
  [PORT]: number;
}

export const portNumberOf = (handle: unknown): number | undefined =>
  (handle as Partial<PortHandle> | undefined)?.[PORT];

export class StatePorts {
  private readonly found = new Map<MessagePort, { readonly path: string; readonly handle: PortHandle }>();

  get count(): number {
    return this.found.size;
  }

  /** Its number is filled in by `pair`. */
  handleOf(port: MessagePort, path: string): PortHandle {
    if (!this.found.has(port)) this.found.set(port, { path, handle: { [PORT]: -1 } });
    return this.found.get(port)!.handle;
  }

  /** Finds which ports belong together by posting through each, and then closes them. */
  pair(): void {
    const all = [...this.found];
    try {
      for (const [port, { path }] of all)
        if (receiveMessageOnPort(port)) throw new Error(`\`${path}\` holds a message already; let an actor post it`);
      all.forEach(([port], at) => port.postMessage(at));
      let next = 0;
      for (const [port, { path, handle }] of all) {
        const partner = receiveMessageOnPort(port)?.message as number | undefined;
        if (partner === undefined)
          throw new Error(
            `the other end of \`${path}\` is closed, or is not in \`state\`; give \`state\` both ports of a channel`,
          );
        if (handle[PORT] < 0) [handle[PORT], all[partner][1].handle[PORT]] = [next++, next++];
      }
    } finally {
      for (const [port] of all) port.close();
    }
  }
}

/** How many ports a state has, in the form that crosses threads. */
export function portsIn(value: unknown, seen = new Set<unknown>()): number {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value)) return 0;
  seen.add(value);
  const inside: unknown[] = value instanceof Map || value instanceof Set ? [...value] : Object.values(value);
  return inside.reduce<number>((most, inner) => Math.max(most, portsIn(inner, seen)), (portNumberOf(value) ?? -1) + 1);
}
