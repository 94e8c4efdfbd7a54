// A message as plain data, so that equal messages are known to be equal, and can be received in any later run.
import { shortened } from '../../../results/shorten';

/** The properties of an object, as pairs. */
export type Members = readonly (readonly [key: string, value: Encoded])[];

export type Encoded =
  | string
  | number
  | boolean
  | null
  | readonly ['undefined']
  | readonly ['number' | 'bigint', text: string]
  /** An object that the message holds twice, by the order in which they were first met. */
  | readonly ['again', index: number]
  | readonly ['object', Members]
  | readonly ['array', length: number, Members]
  | readonly ['Map' | 'Set', readonly Encoded[]]
  | readonly ['Date' | 'boxed', Encoded]
  | readonly ['RegExp', source: string, flags: string]
  | readonly ['error', name: string, hidden: Members, Members]
  | readonly ['ArrayBuffer', base64: string]
  | readonly ['SharedArrayBuffer', address: number, size: number]
  | readonly ['view', kind: string, buffer: Encoded, offset: number, length: number]
  | readonly ['port', mailbox: number];

export interface Message {
  readonly value: Encoded;
  /** The mailboxes of the ports that it transfers. */
  readonly ports: readonly number[];
}

const MOST = { members: 5, depth: 3, text: 40 };

/** Much as Node would print the value, but short. */
export function textOfEncoded(value: Encoded, portName: (mailbox: number) => string, depth = 0): string {
  if (typeof value === 'string') return shortened(JSON.stringify(value), MOST.text);
  if (typeof value !== 'object' || value === null) return String(value);
  const inner = (member: Encoded) => textOfEncoded(member, portName, depth + 1);
  const list = <T>(items: readonly T[], textOf: (item: T) => string) =>
    depth >= MOST.depth
      ? '…'
      : [...items.slice(0, MOST.members).map(textOf), ...(items.length > MOST.members ? '…' : '')].join(', ');
  switch (value[0]) {
    case 'number':
      return value[1];
    case 'bigint':
      return `${value[1]}n`;
    case 'again':
      return '(as before)';
    case 'object':
      return value[1].length === 0 ? '{}' : `{ ${list(value[1], ([key, member]) => `${key}: ${inner(member)}`)} }`;
    case 'array':
      return `[${list(value[2], ([, member]) => inner(member))}]`;
    case 'Map':
    case 'Set':
      return `${value[0]}(${value[1].length / (value[0] === 'Map' ? 2 : 1)})`;
    case 'boxed':
      return inner(value[1]);
    case 'RegExp':
      return `/${value[1]}/${value[2]}`;
    case 'error':
      return `${value[1]}(${inner(value[2].find(([key]) => key === 'message')?.[1] ?? '')})`;
    case 'view':
      return `${Array.isArray(value[2]) && value[2][0] === 'SharedArrayBuffer' ? 'shared ' : ''}${value[1]}(${value[4]})`;
    case 'port':
      return portName(value[1]);
    default:
      return value[0];
  }
}
