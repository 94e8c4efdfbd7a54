// Code that has no file: the text of an `eval` Worker, or of a data: URL.
import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { remember } from '../../../collections';
import { addScript } from '../../../modules/import';

const files = new Map<string, string>();

/** The name of a file that is not on disk. It lies in the working folder, from which Node resolves what such code requires. */
export const fileOfText = (code: string, extension = '.js'): string =>
  remember(files, extension + code, () => {
    const file = resolve(`[eval-${createHash('sha256').update(code).digest('hex').slice(0, 8)}]${extension}`);
    addScript(file, code);
    return file;
  });

export const isFileOfText = (file: string): boolean => /\[eval-\w+\]\.\w+$/.test(file);

export function fileOfDataUrl(url: string): string {
  const comma = url.indexOf(',');
  const [type, body] = [url.slice(0, comma), decodeURIComponent(url.slice(comma + 1))];
  return fileOfText(
    type.endsWith(';base64') ? Buffer.from(body, 'base64').toString() : body,
    type.includes('json') ? '.json' : '.mjs',
  );
}
