import {
  chmodSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
  accessSync,
  constants,
} from 'node:fs';
import { InputError, messageOf } from '../../errors';
import type { Sources } from './edits';

/** Writes the files that differ, each whole or not at all, and returns their paths. Links and permissions stay. */
export function writeSources(before: Sources, after: Sources): string[] {
  const changed = [...after.changed].filter(([file, text]) => text !== before.of(file).text);
  for (const [file, text] of changed) {
    const draft = `${realpathSync(file)}.${process.pid}.draft`;
    try {
      if (readFileSync(file, 'utf8') !== before.of(file).text) throw new Error('it has changed since it was checked');
      accessSync(file, constants.W_OK);
      writeFileSync(draft, text);
      chmodSync(draft, statSync(file).mode);
      renameSync(draft, realpathSync(file));
    } catch (error) {
      rmSync(draft, { force: true });
      throw new InputError(
        `The fix cannot be written: ${messageOf(error)}.`,
        'Make the change by hand, or try again.',
        { file },
      );
    }
  }
  return changed.map(([file]) => file);
}
