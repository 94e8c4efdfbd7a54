// The entry of the process that remote.ts starts.
import { InputError, messageOf } from '../errors';
import type { ChildMessage } from '../platform/supervisor';
import type { Progress } from '../runner/options';
import { runHere } from './here';
import type { RemoteProgress, RemoteReply, RemoteRequest } from './remote';

const aborter = new AbortController();
const send = (message: ChildMessage<RemoteReply, RemoteProgress>) => void process.send!(message);
const onProgress = ({ snapshot, ...progress }: Progress) => send({ notice: { ...progress, results: snapshot() } });

process.on('disconnect', () => process.exit());
process.on('message', (request: RemoteRequest) => {
  if (request.command === 'abort') return aborter.abort();
  runHere(request.command, {
    ...request.options,
    signal: aborter.signal,
    onProgress: request.wantsProgress ? onProgress : undefined,
  }).then(
    (results) => send({ reply: { results } }),
    (error: unknown) =>
      send({
        reply:
          error instanceof InputError
            ? { what: error.what, advice: error.advice, place: error.place, isInput: true }
            : { what: messageOf(error), isInput: false },
      }),
  );
});
