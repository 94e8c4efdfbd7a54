import { remember } from '../../collections';
import type { Place } from '../../errors';
import { readText } from '../../platform/text-files';
import type { Program } from '../../program/program';

const files = new Map<string, string[]>();

/** The user's source from a place to the end of its line or, in assembly, of its column. */
export function sourceAt(program: Program, place: Place | undefined): string {
  if (!place?.line) return '';
  const line = remember(files, place.file, () => readText(place.file, Infinity).split('\n'))[place.line - 1] ?? '';
  const text = program.assembly ? line.slice((place.column ?? 1) - 1).split(/[|;]/)[0] : line;
  return text.trim().slice(0, 100);
}
