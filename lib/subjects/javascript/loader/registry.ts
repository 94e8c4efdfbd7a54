// One thread's modules. Each thread has instances of its own, as it has in a real run, and all are instrumented.
import Module, { createRequire, isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { remember } from '../../../collections';
import { ASSERTION_LIBRARY, importModule, resolverFor } from '../../../modules/import';
import { isInPackage } from '../../../paths';
import { trusted } from '../runtime/callees';
import { session } from '../runtime/session';
import { unseen } from '../tracing/blind-spots';
import { compileModule } from './compile';

const nativeRequire = createRequire(__filename);

interface Instance {
  exports: unknown;
  readonly id: string;
  readonly filename: string;
  loaded: boolean;
}

/** The harness itself, and libraries of assertions, hold no state of the program's. An addon has no JavaScript. */
const isNative = (file: string) =>
  (isInPackage(file, 'dist') && !isInPackage(file, 'dist/atomics')) ||
  /node_modules.vitest./.test(file) ||
  ASSERTION_LIBRARY.test(file) ||
  file.endsWith('.node');

const resolved = new Map<string, string>();
const natives = new Map<string, unknown>();

export class Registry {
  private readonly instances = new Map<string, Instance>();

  /** `root` is the test's file, whose project gives the aliases. */
  constructor(private readonly root: string) {}

  private resolve(specifier: string, parent: string, isImport: boolean): string {
    return remember(resolved, `${this.root}\0${dirname(parent)}\0${isImport}\0${specifier}`, () => {
      const isPlainRequire = !isImport && !/^weakmem(\/|$)/.test(specifier);
      try {
        if (isPlainRequire) return createRequire(parent).resolve(specifier);
      } catch {
        // It may be TypeScript, or an alias.
      }
      const conditions = ['node', isImport ? 'import' : 'require'];
      const found = resolverFor(this.root).esmResolve(specifier, { parentURL: pathToFileURL(parent).href, conditions });
      return found.startsWith('file:') ? fileURLToPath(found) : found;
    });
  }

  private builtIn(name: string): unknown {
    if (name.replace('node:', '') !== 'module') return nativeRequire(name);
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
    return trusted(Object.assign(require, { resolve, cache: {}, main: undefined, extensions: {} }));
  }

  private start(file: string, mayAwait: boolean): { instance: Instance; done: unknown } {
    // A module that an actor loads would stay loaded for the next run.
    if (session.actor) session.history.changeUnseen();
    const { run, isTranspiled } = compileModule(file, mayAwait);
    const require = this.requireFor(file, isTranspiled);
    const instance = { exports: {}, id: file, filename: file, loaded: false, require };
    this.instances.set(file, instance);
    const load = async (specifier: unknown) => {
      const name = String(specifier);
      const exports = isBuiltin(name) ? this.builtIn(name) : await this.import(this.resolve(name, file, true));
      // A transpiled module adds the default export for itself.
      return isTranspiled || (exports as { __esModule?: boolean } | null)?.__esModule
        ? exports
        : { ...(exports as object), default: exports };
    };
    const resolve = (specifier: string) =>
      isBuiltin(specifier) ? specifier : pathToFileURL(this.resolve(specifier, file, true)).href;
    try {
      return {
        instance,
        done: run.call(
          instance.exports,
          instance.exports,
          require,
          instance,
          file,
          dirname(file),
          trusted(load),
          trusted(resolve),
        ),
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
    if (isNative(file)) return natives.get(file) ?? nativeRequire(file);
    const known = this.instances.get(file);
    if (known) return known.exports;
    const { instance } = this.start(file, false);
    instance.loaded = true;
    return instance.exports;
  }

  async import(file: string): Promise<unknown> {
    if (file.endsWith('.node')) return this.require(file);
    if (isNative(file)) {
      if (!natives.has(file))
        natives.set(file, isInPackage(file, 'dist') ? nativeRequire(file) : await importModule(file));
      return natives.get(file);
    }
    const known = this.instances.get(file);
    if (known) return known.exports;
    const { instance, done } = this.start(file, true);
    await done;
    instance.loaded = true;
    return instance.exports;
  }
}
