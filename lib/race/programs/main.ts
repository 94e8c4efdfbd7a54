// The entry of a process that runs a program once.
import { isAssertion } from '../../actors/results';
import { describePlace, messageOf } from '../../errors';
import { programIn } from '../../modules/exports';
import { importModule, placeInStack } from '../../modules/import';
import { harnessAddon } from '../../platform/addons/harness';
import { report, type SampleSettings } from './reports';
import { watchThread } from './watch';

const MOST_MESSAGE = 400;

const settings = JSON.parse(process.argv[2]) as SampleSettings;
const exit = process.exit.bind(process);
let hasEnded = false;

function reportError(error: unknown): void {
  const place = placeInStack((error as Error | null)?.stack);
  const kind = isAssertion(error) ? 'assertion' : 'exception';
  const message = `${kind === 'exception' && error instanceof Error ? `${error.name}: ` : ''}${messageOf(error)}`
    .trim()
    .slice(0, MOST_MESSAGE);
  hasEnded = true;
  report({ kind, message, place: place && describePlace({ ...place, column: undefined }) });
}

harnessAddon()?.dieWithParent();
process.argv = [process.execPath, settings.file];
process.on(
  'uncaughtExceptionMonitor',
  (error) => process.listenerCount('uncaughtException') === 0 && reportError(error),
);
process.on('exit', () => hasEnded || report({ kind: 'unsettled' }));
watchThread(settings);
importModule(settings.file)
  .then((exported) => programIn(exported, settings.name).main())
  .then(
    () => ((hasEnded = true), report({ kind: 'returned' })),
    (error: unknown) => (reportError(error), exit(1)),
  );
