// The user's flags for the compiler. They are only ever passed as arguments, never through a shell.
import { InputError } from '../../errors';
import { packagePath } from '../../paths';

/** Where weakmem.h is. */
export const INCLUDE_FOLDER = packagePath('native', 'include');

/** Splits at spaces, as a shell would, and honours quotes and backslashes. Nothing is expanded. */
export function splitFlags(text: string, source: string): string[] {
  const word = /(?:[^\s'"\\]|\\[^]|'[^']*'|"(?:[^"\\]|\\[^])*")+/g;
  if (text.replace(word, '').trim() !== '')
    throw new InputError(`${source} has a quote that is not closed.`, 'Quote as in a shell.');
  return Array.from(text.matchAll(word), ([each]) =>
    each.replace(
      /\\([^])|'([^']*)'|"((?:[^"\\]|\\[^])*)"/g,
      (_, escaped?: string, single?: string, double?: string) =>
        escaped ?? single ?? double!.replace(/\\(["\\])/g, '$1'),
    ),
  );
}

export const flagsFrom = (given: readonly string[]): string[] => [
  ...splitFlags(process.env.CXXFLAGS ?? '', 'CXXFLAGS'),
  ...given.flatMap((each) => splitFlags(each, '--cxxflags')),
];

export const isC = (file: string): boolean => file.endsWith('.c');

const FOR_LINKER = /^-(l|L|Wl,)/;
/** A project's own build may set these, and ours must decide them. */
const OVERRIDDEN =
  /^-(O.*|g.*|Werror.*|f(no-)?(sanitize|lto|profile|instrument).*|-coverage|f(pie|PIE)|static|M.*|[cS])$/;

export const linkerFlags = (flags: readonly string[]): string[] => flags.filter((flag) => FOR_LINKER.test(flag));

export function compilerFlags(file: string, flags: readonly string[]): string[] {
  const isOtherLanguage = (flag: string) => flag.startsWith('-std=') && flag.includes('++') === isC(file);
  return [
    ...(isC(file) ? ['-x', 'c', '-std=gnu17'] : ['-x', 'c++', '-std=gnu++20']),
    ...flags.filter((flag) => !FOR_LINKER.test(flag) && !OVERRIDDEN.test(flag) && !isOtherLanguage(flag)),
    ...['-UNDEBUG', '-fPIC', '-pthread', '-w', '-fdiagnostics-color=never'],
  ];
}
