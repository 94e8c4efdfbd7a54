// The entry of the process that owns one browser. It ends the browser and removes the profile when it is told to, and
// also when the runner is killed outright.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../errors';
import { startGroup, type ChildMessage, type Group } from '../../platform/supervisor';
import type { BrowserName } from '../../results/schema';
import { launchOf } from './launch';

export type KeeperRequest = { readonly name: BrowserName; readonly url: string } | { readonly stop: true };
/** The browser's process, or how it ended. */
export type KeeperNotice = { readonly pid: number | undefined } | { readonly ended: string };

const tell = (notice: KeeperNotice) =>
  process.connected && process.send!({ notice } satisfies ChildMessage<never, KeeperNotice>, () => undefined);

let profile: string | undefined;
let group: Group | undefined;

async function stop(): Promise<never> {
  await group?.end();
  if (profile) rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  process.exit();
}

for (const event of ['disconnect', 'SIGTERM', 'SIGINT', 'SIGHUP']) process.on(event, () => void stop());

process.on('message', (request: KeeperRequest) => {
  if ('stop' in request) return void stop();
  try {
    profile = mkdtempSync(join(tmpdir(), 'weakmem-browser-'));
    const { command, env } = launchOf(request.name, profile, request.url);
    group = startGroup(command, { env, cwd: profile }, (ended) => tell({ ended }));
    tell({ pid: group.pid });
  } catch (error) {
    tell({ ended: messageOf(error) });
  }
});
