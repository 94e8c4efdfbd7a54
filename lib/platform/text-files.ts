import { readFileSync, statSync } from 'node:fs';
import { InputError, messageOf } from '../errors';

export function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // Our formats start with an ASCII character, so a zero beside it is UTF-16 without a mark.
  if (bytes[0] !== 0 && bytes[1] === 0) return 'utf-16le';
  return bytes[0] === 0 && bytes[1] !== 0 ? 'utf-16be' : 'utf-8';
}

/** Decodes a file however an editor saved it: UTF-8 or UTF-16, with or without a mark, else Latin-1. */
export function decodeText(bytes: Buffer): string {
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    text = bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  }
  return text.replace(/\r\n?/g, '\n');
}

export function readText(file: string, mostBytes: number): string {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    if (stats.size > mostBytes) throw new Error(`it has ${stats.size} bytes, and the limit is ${mostBytes}`);
    return decodeText(readFileSync(file));
  } catch (error) {
    throw new InputError(
      `The file cannot be read: ${messageOf(error)}.`,
      'Check that the path names the file you mean.',
      { file },
    );
  }
}
