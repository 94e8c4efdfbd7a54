// `--watch`: repeats a command whenever a file changes. Each time is a process of its own, so that all is loaded afresh.
import { existsSync, statSync, watch, type FSWatcher } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { displayPath } from '../errors';
import { walkProject, workspaceFolder } from '../load/project';
import { repeatSelf, type Repetition } from '../platform/supervisor';
import { exitStatus, tell } from './output';

const MARK = 'WEAKMEM_WATCHED';
const SOURCE = /(\.([cm]?[jt]sx?|litmus|wasm|c|cc|cpp|cxx|h|hh|hpp|hxx|inl|ipp|tcc)|(package|tsconfig)\.json)$/;
/** An editor may save in several steps. */
const SETTLING_MS = 80;

class Watcher {
  private readonly watchers = new Map<string, FSWatcher>();
  private onChange: (file: string) => void = () => undefined;

  /** Folders are watched, and not files, since an editor may save by putting a new file in the old one's place. */
  add(folders: readonly string[]): void {
    for (const folder of folders.filter((each) => !this.watchers.has(each) && existsSync(each))) {
      const watcher = watch(folder, (_, name) => {
        const path = join(folder, name ?? '');
        if (!existsSync(folder)) this.remove(folder);
        else if (SOURCE.test(path)) this.onChange(path);
        else if (name && !/^\.|^node_modules$/.test(name) && statSync(path, { throwIfNoEntry: false })?.isDirectory())
          this.addNew(path);
      });
      this.watchers.set(
        folder,
        watcher.on('error', () => this.remove(folder)),
      );
    }
  }

  private addNew(folder: string): void {
    const { files, folders } = walkProject(folder);
    const source = !this.watchers.has(folder) && files.find((file) => SOURCE.test(file));
    this.add(folders);
    if (source) this.onChange(source);
  }

  private remove(folder: string): void {
    this.watchers.get(folder)?.close();
    this.watchers.delete(folder);
  }

  nextChange(): Promise<string> {
    return new Promise((settle) => (this.onChange = settle));
  }
}

/** In the repeated process. What it has loaded may lie in folders that git ignores, such as a build's. */
async function runOnce(once: () => Promise<number>): Promise<number> {
  process.on('disconnect', () => process.kill(process.pid, 'SIGTERM'));
  try {
    return await once();
  } finally {
    const { loadedHeaders } = await import('../load/cpp-tests.js');
    const files = [...(await import('../modules/import.js')).loadedFiles(), ...loadedHeaders];
    await new Promise((sent) => process.send!(files, sent));
  }
}

export async function watchCommand(paths: readonly string[], once: () => Promise<number>): Promise<number> {
  if (process.env[MARK] && process.send) return runOnce(once);
  const watcher = new Watcher();
  const interruption = new Promise<undefined>((stop) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop(undefined));
  });
  const roots = [workspaceFolder(), ...paths.map((path) => resolve(path))];
  for (;;) {
    watcher.add(
      roots.flatMap((root) =>
        statSync(root, { throwIfNoEntry: false })?.isDirectory() ? walkProject(root).folders : dirname(root),
      ),
    );
    let changed: string | undefined;
    const change = watcher.nextChange().then((file) => (changed = file));
    const repetition: Repetition = repeatSelf({ [MARK]: '1' }, (files) =>
      watcher.add((files as string[]).map(dirname)),
    );
    void repetition.closed.then(() => changed ?? tell('Waiting for a change. Ctrl-C ends.'));
    const file = await Promise.race([change, interruption]);
    changed ??= '';
    await Promise.all([repetition.stop(), delay(SETTLING_MS)]);
    if (!file) return exitStatus.interrupted;
    tell(`\n${displayPath(file)} has changed.`);
  }
}
