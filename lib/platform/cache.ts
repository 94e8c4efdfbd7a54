// Where compiled code is kept. What lies there gets executed, so no other user may be able to write to it.
import {
  accessSync,
  chmodSync,
  constants,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
  type Stats,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { threadId } from 'node:worker_threads';
import { remember } from '../collections';

const MOST_BYTES = 256 << 20;
const TRIM_EVERY_MS = 60_000;
const OTHERS_WRITE = 0o022;
const STICKY = 0o1000;

const user = process.getuid?.();

/** Whether only this user can have written the file. */
export const isPrivate = ({ uid, mode }: Stats): boolean =>
  user === undefined || (uid === user && !(mode & OTHERS_WRITE));

/** Whoever can write to a parent can swap the folder for another, unless that parent is sticky like /tmp. */
function hasSafeParents(folder: string): boolean {
  const parent = dirname(folder);
  if (parent === folder || user === undefined) return true;
  const { uid, gid, mode } = statSync(parent);
  // Where each user has a group of their own, a umask of 002 is usual and lets nobody else in.
  const open = mode & (gid === user ? 0o002 : OTHERS_WRITE) && !(mode & STICKY);
  return (uid === user || uid === 0) && !open && hasSafeParents(parent);
}

function claim(root: string, name: string): string | undefined {
  try {
    mkdirSync(join(root, name), { recursive: true, mode: 0o700 });
    const folder = realpathSync(join(root, name));
    accessSync(folder, constants.W_OK);
    if (!isPrivate(statSync(folder)) || !hasSafeParents(folder)) return undefined;
    // Files inside are then out of reach, whatever the umask that wrote them.
    chmodSync(folder, 0o700);
    return folder;
  } catch {
    return undefined;
  }
}

let scratch: string | undefined;

function makeScratch(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'weakmem-'));
  } catch {
    try {
      mkdirSync(cacheRoot(), { recursive: true, mode: 0o700 });
      return mkdtempSync(join(cacheRoot(), 'scratch-'));
    } catch (error) {
      throw new Error(
        `neither the cache (${cacheRoot()}) nor the temporary folder (${tmpdir()}) can be written. Set WEAKMEM_CACHE to a folder that can.`,
        { cause: error },
      );
    }
  }
}

/** A private folder that is removed when the process exits. */
function scratchRoot(): string {
  if (scratch) return scratch;
  const root = (scratch = makeScratch());
  process.once('exit', () => rmSync(root, { recursive: true, force: true }));
  return root;
}

export const scratchFolder = (): string => mkdtempSync(join(scratchRoot(), 'scratch-'));

function cacheRoot(): string {
  const { WEAKMEM_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (WEAKMEM_CACHE) return resolve(WEAKMEM_CACHE);
  if (process.platform === 'win32' && LOCALAPPDATA) return resolve(LOCALAPPDATA, 'weakmem');
  const base = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return resolve(XDG_CACHE_HOME || join(homedir(), base), 'weakmem');
}

const folders = new Map<string, string>();

/** A folder of the cache or, where that is read-only or not private, a scratch folder. */
export function cacheFolder(name: string): string {
  const root = cacheRoot();
  return remember(folders, join(root, name), () => claim(root, name) ?? claim(scratchRoot(), name) ?? scratchFolder());
}

/** Puts a file into the cache, whole or not at all. A full disk only costs the time to make it again. */
export function keep(file: string, contents: string | Buffer): void {
  try {
    const draft = `${file}.${process.pid}.${threadId}`;
    writeFileSync(draft, contents);
    renameSync(draft, file);
  } catch {}
}

/** Removes the least recently used files of a folder until it is within its bound. */
export function trimFolder(folder: string, mostBytes = MOST_BYTES): void {
  const files = readdirSync(folder).flatMap((name) => {
    const stats = lstatSync(join(folder, name), { throwIfNoEntry: false });
    return stats
      ? [{ path: join(folder, name), used: stats.mtimeMs, bytes: Math.max(4096, stats.size / stats.nlink) }]
      : [];
  });
  let total = 0;
  for (const { path, bytes } of files.sort((a, b) => b.used - a.used)) {
    total += bytes;
    if (total > mostBytes) rmSync(path, { recursive: true, force: true });
  }
}

const trimmedAt = new Map<string, number>();

/** Trims a folder that has lately grown. Looking at every file takes time, so it does so only now and then. */
export function keepBounded(folder: string): void {
  if (performance.now() < (trimmedAt.get(folder) ?? -Infinity) + TRIM_EVERY_MS) return;
  // Another run may be trimming it too.
  try {
    if (statSync(folder).mtimeMs < Date.now() - TRIM_EVERY_MS) return;
    trimmedAt.set(folder, performance.now());
    trimFolder(folder);
  } catch {}
}
