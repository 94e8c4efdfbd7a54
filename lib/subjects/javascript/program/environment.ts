// One thread's `process.env`, which starts as a copy of its parent's.
import { session } from '../runtime/session';

/** How a thread's variables differ from those of the real process. Null stands for one that is not set. */
export type EnvChanges = Readonly<Record<string, string | null>>;

type Variables = Record<string, string | undefined>;

/** To read the real one takes a system call for each variable. */
const real: Readonly<Variables> = { ...process.env };

export class Environment {
  private proxy: Variables | undefined;

  constructor(
    private readonly inherited: EnvChanges = {},
    private isShared = false,
  ) {}

  /** Another thread has the same variables from now on. */
  share(): void {
    this.isShared = true;
  }

  private noteWrite(): true {
    if (this.isShared) session.actor?.blind('a write to a `process.env` that threads share');
    return true;
  }

  get variables(): Variables {
    if (this.proxy) return this.proxy;
    const own = { ...real };
    for (const [name, value] of Object.entries(this.inherited)) {
      if (value === null) Reflect.deleteProperty(own, name);
      else own[name] = value;
    }
    return (this.proxy = new Proxy(own, {
      set: (_, name, value) => this.noteWrite() && Reflect.set(own, name, String(value)),
      deleteProperty: (_, name) => this.noteWrite() && Reflect.deleteProperty(own, name),
    }));
  }

  /** For a Worker, which is given these variables, or else gets this thread's. */
  changesFor(given: Variables | undefined = this.proxy): EnvChanges {
    if (!given) return this.inherited;
    const valueOf = (name: string) => (Object.hasOwn(given, name) ? String(given[name]) : null);
    const names = Object.keys({ ...real, ...given }).filter((name) => valueOf(name) !== (real[name] ?? null));
    return Object.fromEntries(names.map((name) => [name, valueOf(name)]));
  }
}
