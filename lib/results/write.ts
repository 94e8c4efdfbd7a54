import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { InputError, messageOf } from '../errors';

/** Writes a file that is whole or absent, whatever happens: a crash or a full disk leaves the old one in place. */
export function writeWhole(file: string, text: string, { durable = true } = {}): void {
  const draft = `${file}.${process.pid}.draft`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    const descriptor = openSync(draft, 'w');
    try {
      writeFileSync(descriptor, text);
      if (durable) fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(draft, file);
  } catch (error) {
    try {
      rmSync(draft, { force: true });
    } catch {}
    throw new InputError(
      `The file cannot be written: ${messageOf(error)}.`,
      (error as NodeJS.ErrnoException).code === 'ENOSPC'
        ? 'Free some space, or choose another folder with --out.'
        : 'Choose a folder that you can write to, with --out.',
      { file },
    );
  }
}

export const toJson = (value: unknown): string => `${JSON.stringify(value)}\n`;
