// The tests in a compiled file. Each WEAKMEM_TEST leaves a description there (native/include/weakmem/test.h).
import { resolve } from 'node:path';
import type { ScalarName } from '../../define/scalars';
import type { Place } from '../../errors';
import type { Field } from '../../program/program';

const TEST_MARK = '\x01weakmem test\x02\x03';
export const MAIN_MARK = 'weakmem: this file has a main()';
const OFFSETS = { number: 16, line: 20, actors: 24, bytes: 28, kinds: 32, text: 52 };

const TYPES: Record<string, ScalarName> = { b: 'bool', s: 'i32', u: 'u32', f: 'f32', S: 'i64', U: 'u64', F: 'f64' };

export interface Description {
  readonly name: string;
  readonly number: number;
  /** The size of its object, in this build. */
  readonly bytes?: number;
  readonly place: Place;
  /** What each actor is called. */
  readonly roles: readonly string[];
  readonly results: readonly Field[];
}

/** From the text of the macro's arguments, such as `&Queue<int, 2>::push, &Queue<int, 2>::pop`. */
function rolesIn(text: string, actors: number): string[] {
  const given = text.split(/,\s*(?=&)/).map((each) => /\w+(<[^&]*>)?$/.exec(each.replace(/.*::(?=\w+(<|$))/, ''))?.[0]);
  const names = Array.from({ length: actors }, (_, at) => (given.length === actors && given[at]) || 'actor');
  return names.map((name, at) => (names.indexOf(name) === names.lastIndexOf(name) ? name : `${name} ${at}`));
}

export function descriptionsIn(library: Buffer): Description[] {
  const found = new Map<number, Description>();
  for (let at = library.indexOf(TEST_MARK); at >= 0; at = library.indexOf(TEST_MARK, at + 1)) {
    const [number, line, actors, bytes] = (['number', 'line', 'actors', 'bytes'] as const).map((field) =>
      library.readUInt32LE(at + OFFSETS[field]),
    );
    const [kinds] = library.toString('latin1', at + OFFSETS.kinds, at + OFFSETS.text).split('\0');
    const [name, file, text] = library.toString('utf8', at + OFFSETS.text, at + 20_000).split('\0', 3);
    // The debugging information repeats the mark by itself.
    if (actors < 1 || actors > 16 || !text || /[^bsufSUF]/.test(kinds)) continue;
    const results = Array.from(kinds, (kind, index): Field => ({ name: `r${index}`, type: TYPES[kind], initial: 0 }));
    found.set(number, {
      name,
      number,
      bytes,
      place: { file: resolve(file), line },
      roles: rolesIn(text, actors),
      results,
    });
  }
  return [...found.values()].sort((a, b) => a.number - b.number);
}

/** With no compiler, the source has to do. */
export function descriptionsInSource(file: string, source: string): Description[] {
  const code = source.replace(
    /\/\/.*|\/\*[^]*?\*\/|("(?:\\.|[^"\\\n])*")/g,
    (all, text?: string) => text ?? all.replace(/.+/g, ''),
  );
  return Array.from(code.matchAll(/\bWEAKMEM_TEST\s*\(\s*"((?:\\.|[^"\\])*)"\s*,([^;]*)\)/g), (match, number) => ({
    name: match[1].replace(/\\(["\\])/g, '$1'),
    number,
    place: { file, line: code.slice(0, match.index).split('\n').length },
    roles: rolesIn(match[2].trim(), Math.max(1, match[2].split('&').length - 1)),
    results: [],
  }));
}
