// Tells a test that needs what a browser lacks from one that is broken.

export const needsNode = (what: string) => (): never => {
  throw new Error(`it needs Node, for ${what}`);
};

const NODE_GLOBALS = 'process|Buffer|global|require|setImmediate|clearImmediate|__dirname|__filename';
const LACKS = [
  new RegExp(`^(${NODE_GLOBALS}) is not defined$`),
  new RegExp(`^Can't find variable: (${NODE_GLOBALS})$`),
  /^Dynamic require of "(.*)" is not supported$/,
];

/** Why the test is to be skipped, if an error with this message says no more than that. */
export function lackIn(message: string): string | undefined {
  if (message.startsWith('it needs Node, for ')) return message;
  if (/^Atomics\.waitAsync is not a function/.test(message)) return 'this browser has no Atomics.waitAsync';
  const name = LACKS.map((pattern) => pattern.exec(message)?.[1]).find(Boolean);
  return name && `it needs Node, for \`${name}\``;
}

/** What a call throws is a part of its result, and the allowed results were worked out in Node. */
export function excuseForOutcome(id: string, allowed: readonly string[]): string | undefined {
  const messages = Array.from(id.matchAll(/throws \w*Error: ((?:it needs Node, )?[^,]*)/g), ([, message]) => message);
  const lack = messages.map(lackIn).find(Boolean);
  if (lack) return lack;
  const unworded = (text: string) => text.replace(/(throws (?:Type|Range)Error): [^,]*/g, '$1');
  const isForeign = messages.some((message) => !allowed.some((each) => each.includes(message)));
  return isForeign && allowed.map(unworded).includes(unworded(id))
    ? `a call throws an error that this browser may word differently from Node: ${id}`
    : undefined;
}
