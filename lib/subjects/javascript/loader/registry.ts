// One thread's modules. Each thread has instances of its own, as it has in a real run, and all are instrumented.
import Module, { createRequire, isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { remember } from '../../../collections';
import { ASSERTION_LIBRARY, importModule, resolverFor } from '../../../modules/import';
import { isInPackage } from '../../../paths';
import { refusing, trusted } from '../runtime/callees';
import { session } from '../runtime/session';
import { captureFrames } from '../runtime/frames';
import { unseen } from '../tracing/blind-spots';
import { aside } from './aside';
import { compileModule } from './compile';
import { fileOfDataUrl, isFileOfText } from './texts';

const nativeRequire = createRequire(__filename);

interface Instance {
  exports: unknown;
  readonly id: string;
  readonly filename: string;
  loaded: boolean;
  require?: unknown;
}

/** The harness itself, and libraries of assertions, hold no state of the program's. An addon has no JavaScript. */
const isNative = (file: string) =>
  (isInPackage(file, 'dist') && !isInPackage(file, 'dist/atomics')) ||
  /node_modules.vitest./.test(file) ||
  ASSERTION_LIBRARY.test(file) ||
  file.endsWith('.node');

const resolved = new Map<string, string>();
const natives = new Map<string, unknown>();

const builtIn = (name: string) => remember(natives, name, () => aside(() => nativeRequire(name) as unknown));

/** For a library that only `import()` can load, which a run cannot wait for. */
export const loadNative = async (file: string): Promise<void> => void natives.set(file, await importModule(file));

/** What differs for the modules of a program's thread. */
export interface Host {
  /** The module that the thread starts with, unless it is the test's. */
  readonly main?: string;
  /** What stands for one of Node's modules, if anything does. */
  builtIn(name: string): unknown;
  /** Settles after as many turns of the event loop as it takes to read a file. */
  read(): Promise<void>;
  /** Stops the run, so that the search can begin again after `loadNative`. */
  lacks(library: string): never;
}

export class Registry {
  /** The last one to have run a module. */
  private static latest: Registry | undefined;
  private readonly instances = new Map<string, Instance>();

  /** `root` is the test's file, whose project gives the aliases. */
  constructor(
    private readonly root: string,
    private readonly host?: Host,
  ) {}

  /** What `import()` means in code that the caller makes from text. */
  static importerOfCaller(): unknown {
    const registry = Registry.latest!;
    if (!registry.host) return refusing('import() in generated code');
    return registry.importerFor(captureFrames().at(-1)?.file ?? registry.root, false, true);
  }

  private find(specifier: string, parent: string, isImport: boolean): string {
    if (specifier.startsWith('data:')) return fileOfDataUrl(specifier);
    if (isFileOfText(specifier)) return specifier;
    let refusal: unknown;
    try {
      if (!isImport && !/^weakmem(\/|$)/.test(specifier)) return createRequire(parent).resolve(specifier);
    } catch (error) {
      // It may be TypeScript, or an alias.
      refusal = error;
    }
    try {
      const conditions = ['node', isImport ? 'import' : 'require'];
      const found = resolverFor(this.root).esmResolve(specifier, { parentURL: pathToFileURL(parent).href, conditions });
      return found.startsWith('file:') ? fileURLToPath(found) : found;
    } catch (error) {
      throw refusal ?? error;
    }
  }

  resolve(specifier: string, parent: string, isImport: boolean): string {
    return remember(resolved, `${this.root}\0${dirname(parent)}\0${isImport}\0${specifier}`, () =>
      aside(() => this.find(specifier, parent, isImport)),
    );
  }

  private builtIn(specifier: string): unknown {
    const name = specifier.replace('node:', '');
    if (name !== 'module') return this.host?.builtIn(name) ?? builtIn(specifier);
    const own = trusted((from: string | URL) =>
      this.requireFor(String(from).startsWith('file:') ? fileURLToPath(from) : String(from)),
    );
    return Object.assign(Object.create(Module) as object, Module, { createRequire: own });
  }

  /** `isImport` says that the requests are an ES module's imports. */
  private requireFor(file: string, isImport = false): unknown {
    const require = (specifier: string) =>
      isBuiltin(specifier) ? this.builtIn(specifier) : this.require(this.resolve(specifier, file, isImport));
    const resolve = trusted((specifier: string) =>
      isBuiltin(specifier) ? specifier : this.resolve(specifier, file, false),
    );
    const main = this.instances.get(this.host?.main ?? '');
    return trusted(Object.assign(require, { resolve, cache: {}, main, extensions: {} }));
  }

  private importerFor(file: string, isTranspiled: boolean, isDynamic: boolean): unknown {
    return trusted(async (specifier: unknown) => {
      const name = String(specifier);
      const found = isBuiltin(name) ? undefined : this.resolve(name, file, true);
      if (found && isDynamic && this.host && !this.has(found)) await this.host.read();
      const exports = found ? await this.import(found) : this.builtIn(name);
      // A transpiled module adds the default export for itself.
      return isTranspiled || (exports as { __esModule?: boolean } | null)?.__esModule
        ? exports
        : { ...(exports as object), default: exports };
    });
  }

  private start(file: string, mayAwait: boolean): { instance: Instance; done: unknown } {
    Registry.latest = this;
    // A module that an actor loads would stay loaded for the next run.
    if (session.actor) session.history.changeUnseen();
    const { run, isTranspiled } = compileModule(file, mayAwait);
    const instance: Instance = { exports: {}, id: file, filename: file, loaded: false };
    this.instances.set(file, instance);
    const require = (instance.require = this.requireFor(file, isTranspiled));
    const resolve = (specifier: string) =>
      isBuiltin(specifier) ? specifier : pathToFileURL(this.resolve(specifier, file, true)).href;
    const [load, loadLater] = [false, true].map((isDynamic) => this.importerFor(file, isTranspiled, isDynamic));
    try {
      const { exports } = instance;
      return {
        instance,
        done: run.call(exports, exports, require, instance, file, dirname(file), load, trusted(resolve), loadLater),
      };
    } catch (error) {
      this.instances.delete(file);
      throw error;
    }
  }

  has(file: string): boolean {
    return this.instances.has(file);
  }

  require(file: string): unknown {
    if (file.endsWith('.node')) {
      session.actor?.blind(`the addon ${file}`);
      unseen.addons.push(file);
    }
    if (isNative(file)) return natives.get(file) ?? aside(() => nativeRequire(file) as unknown);
    const known = this.instances.get(file);
    if (known) return known.exports;
    const { instance } = this.start(file, false);
    instance.loaded = true;
    return instance.exports;
  }

  /** As `import`, but a module that does not await is run at once, and throws at once. */
  begin(file: string): Promise<unknown> {
    const { instance, done } = this.start(file, true);
    return Promise.resolve(done).then(() => ((instance.loaded = true), instance.exports));
  }

  async import(file: string): Promise<unknown> {
    if (file.endsWith('.node') || (isNative(file) && isInPackage(file, 'dist'))) return this.require(file);
    if (isNative(file)) {
      if (!natives.has(file)) await (this.host?.lacks(file) ?? loadNative(file));
      return natives.get(file);
    }
    return this.instances.has(file) ? this.instances.get(file)!.exports : await this.begin(file);
  }
}
