// The part of node:worker_threads, and of the global object, that has to do with ports.
import { refusing, trusted } from '../runtime/callees';
import { session } from '../runtime/session';
import { untransferable } from './messenger';
import { BroadcastChannel, MessageChannel, MessagePort, receiveMessageOnPort, structuredClone } from './ports';

export const portGlobals = { BroadcastChannel, MessageChannel, MessagePort, structuredClone };

export const portExports = {
  BroadcastChannel,
  MessageChannel,
  MessagePort,
  receiveMessageOnPort,
  markAsUntransferable: trusted((value: unknown) => {
    if (typeof value !== 'object' || value === null) return;
    session.history.changeUnseen(value);
    untransferable.add(value);
  }),
  isMarkedAsUntransferable: trusted((value: object) => untransferable.has(value)),
  markAsUncloneable: refusing('markAsUncloneable()'),
  moveMessagePortToContext: refusing('moveMessagePortToContext()'),
  postMessageToThread: refusing('postMessageToThread()'),
};
