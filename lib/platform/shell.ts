// Commands for people to paste.

/** Without `--no`, npx would fetch a stranger's package of our name wherever ours is not installed. */
export const WEAKMEM = ['npx', '--no', '--', 'weakmem'];

const PLAIN = /^[\w@+=:./-]+$/;

/** On Windows only double quotes serve both cmd and PowerShell. */
function quoted(word: string, platform: string): string {
  if (PLAIN.test(word)) return word;
  return platform === 'win32' ? `"${word.replaceAll('"', '""')}"` : `'${word.replaceAll("'", `'\\''`)}'`;
}

export const shellCommand = (words: readonly string[], platform: string = process.platform): string =>
  words.map((word) => (platform !== 'win32' && /^[\w,]+$/.test(word) ? word : quoted(word, platform))).join(' ');

export const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A pattern for exactly this name, in characters that survive a terminal, a paste and the shell. */
export function exactPattern(name: string, platform: string = process.platform): string {
  // No quoting holds these in both of Windows' shells.
  const escapeOf = (character: string) =>
    /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/u.test(character) ||
    (platform === 'win32' && /["%!`$&|<>^]/.test(character))
      ? unicodeEscape(character)
      : character.replace(/[\\^$.*+?()[\]{}|]/, '\\$&');
  return `^${Array.from(name, escapeOf).join('')}$`;
}
