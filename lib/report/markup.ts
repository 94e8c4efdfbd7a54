import { visible } from './text';

/** HTML or SVG that is already safe. Everything else is escaped when it meets the `markup` tag. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | false | undefined | readonly Part[];

function textOf(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (typeof part === 'object') return part.map(textOf).join('');
  return part === false || part === undefined
    ? ''
    : visible(String(part)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function markup(strings: TemplateStringsArray, ...parts: readonly Part[]): Markup {
  return new Markup(strings.map((literal, at) => literal.replace(/\n\s*/g, ' ') + textOf(parts[at])).join(''));
}
