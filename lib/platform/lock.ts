// Lets one of a user's processes at a time do some work.
import { linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { cacheFolder } from './cache';

function isAbandoned(lock: string): boolean {
  try {
    process.kill(Number(readFileSync(lock, 'utf8')), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ENOENT';
  }
}

export async function withLock<T>(name: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const lock = join(cacheFolder('locks'), name);
  const claim = `${lock}.${process.pid}.${threadId}`;
  for (;;) {
    try {
      // Linking makes the lock appear with its owner already in it.
      writeFileSync(claim, String(process.pid));
      linkSync(claim, lock);
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    } finally {
      rmSync(claim, { force: true });
    }
    if (isAbandoned(lock)) rmSync(lock, { force: true });
    else await setTimeout(50, undefined, { signal });
  }
  try {
    return await work();
  } finally {
    rmSync(lock, { force: true });
  }
}
