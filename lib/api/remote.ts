// Jest runs its tests in a sandbox, in which modules cannot be imported as Node does. So there a command runs in a
// process of its own.
import { InputError, type Place } from '../errors';
import { Child } from '../platform/supervisor';
import type { Results } from '../results/schema';
import type { Progress, RunOptions } from '../runner/options';
import type { CommandName } from './options';

export type RemoteRequest =
  | { readonly command: CommandName; readonly options: object; readonly wantsProgress: boolean }
  | { readonly command: 'abort' };
export type RemoteReply =
  | { readonly results: Results }
  | { readonly what: string; readonly advice?: string; readonly place?: Place; readonly isInput: boolean };
export type RemoteProgress = Omit<Progress, 'snapshot'> & { readonly results: Results };

export async function runRemotely(
  command: CommandName,
  { signal, onProgress, ...options }: Pick<RunOptions, 'signal' | 'onProgress'>,
): Promise<Results> {
  const child = new Child<RemoteRequest, RemoteReply, RemoteProgress>('api/remote-host.js', {
    mayBuild: true,
    onNotice: ({ results, ...progress }) => onProgress?.({ ...progress, snapshot: () => results }),
  });
  const abort = () => child.tell({ command: 'abort' });
  signal?.addEventListener('abort', abort);
  try {
    if (signal?.aborted) abort();
    const answer = await child.ask({ command, options, wantsProgress: Boolean(onProgress) }, Infinity);
    if ('loss' in answer) throw new Error(`The process of ${command}() died.`);
    const { reply } = answer;
    // Through JSON, so that its objects are the sandbox's own, which `toStrictEqual` tells apart.
    if ('results' in reply) return JSON.parse(JSON.stringify(reply.results)) as Results;
    throw reply.isInput ? new InputError(reply.what, reply.advice, reply.place) : new Error(reply.what);
  } finally {
    signal?.removeEventListener('abort', abort);
    child.kill();
    await child.closed;
  }
}
