const MOST = 240;

/** A user's value may be of any length. This keeps its two ends. */
export const shortened = (text: string, most = MOST): string =>
  text.length <= most
    ? text
    : `${text.slice(0, (2 * most) / 3 - 15)}… (${text.length.toLocaleString('en')} characters) …${text.slice(15 - most / 3)}`;
