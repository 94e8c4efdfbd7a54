// Puts a thread's own globals in place for one run.
import { fileOfScript, isOwnCode } from '../../../modules/import';
import { remember } from '../../../collections';

const isUsers = new Map<string, boolean>();

/** A stack may be sent in a message, so it must not depend on what the search was doing when it began this run. */
export function stackWithoutOurs(error: Error, sites: NodeJS.CallSite[]): string {
  const frames = sites.filter((site) => {
    const script = site.getFileName() || 'node:';
    return remember(isUsers, script, () => !/^(node|weakmem):/.test(script) && !isOwnCode(fileOfScript(script)));
  });
  return [Error.prototype.toString.call(error), ...frames.map((site) => `    at ${String(site)}`)].join('\n');
}

export class Replacements {
  private readonly undos: (() => void)[] = [];

  set(owner: object, members: Readonly<Record<string, unknown>>): void {
    for (const [name, value] of Object.entries(members)) {
      const before = Object.getOwnPropertyDescriptor(owner, name);
      Object.defineProperty(owner, name, { value, writable: true, configurable: true });
      this.undos.push(() =>
        before ? Object.defineProperty(owner, name, before) : Reflect.deleteProperty(owner, name),
      );
    }
  }

  undo(): void {
    for (const undo of this.undos.splice(0).reverse()) undo();
  }
}
