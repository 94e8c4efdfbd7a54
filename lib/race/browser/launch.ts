// Finds each browser, and says how to start it with a profile of its own and no traffic of its own.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../errors';
import { findProgram } from '../../platform/compilers';
import type { BrowserName } from '../../results/schema';

interface Launcher {
  /** Names on PATH, and then places where it is often installed. */
  readonly programs: readonly string[];
  readonly debianPackage: string;
  /** Writes what the profile needs, and gives the command. */
  commandOf(program: string, profile: string, url: string): string[];
}

const firefoxPreferences = {
  'app.normandy.enabled': false,
  'app.update.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.region.update.enabled': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.startup.homepage_override.mstone': 'ignore',
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.ipc.processPrelaunch.enabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  // With no names resolved, it reaches nothing but our address.
  'network.dns.disabled': true,
  'network.proxy.type': 0,
};

const launchers: Record<BrowserName, Launcher> = {
  chromium: {
    programs: [
      'chromium',
      'chromium-browser',
      'google-chrome',
      'google-chrome-stable',
      'chrome',
      '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
    ],
    debianPackage: 'chromium',
    commandOf: (program, profile, url) => [
      program,
      ...['--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--no-proxy-server', '--disable-sync'],
      ...[
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-breakpad',
        '--disable-extensions',
      ],
      ...['--disable-background-timer-throttling', '--disable-renderer-backgrounding'],
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
      // It refuses to start as root otherwise.
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
      `--user-data-dir=${profile}`,
      url,
    ],
  },
  firefox: {
    programs: ['firefox', 'firefox-esr', '/Applications/Firefox.app/Contents/MacOS/firefox'],
    debianPackage: 'firefox-esr',
    commandOf(program, profile, url) {
      const lines = Object.entries(firefoxPreferences).map(
        (entry) => `user_pref(${entry.map((each) => JSON.stringify(each)).join(', ')});\n`,
      );
      writeFileSync(join(profile, 'user.js'), lines.join(''));
      return [program, '--headless', '--no-remote', '--profile', profile, url];
    },
  },
  webkit: {
    programs: [
      'MiniBrowser',
      ...['lib/x86_64-linux-gnu', 'lib/aarch64-linux-gnu', 'libexec', 'lib'].flatMap((folder) =>
        ['webkit2gtk-4.1', 'webkitgtk-6.0', 'webkit2gtk-4.0'].map((version) => `/usr/${folder}/${version}/MiniBrowser`),
      ),
    ],
    debianPackage: 'webkit2gtk-driver xvfb xauth',
    // It cannot run without a display.
    commandOf: (program, _, url) => [...(findProgram('xvfb-run') ? ['xvfb-run', '-a'] : []), program, url],
  },
};

export function findBrowser(name: BrowserName): string {
  const setting = `WEAKMEM_${name.toUpperCase()}`;
  const [given, { programs, debianPackage }] = [process.env[setting], launchers[name]];
  const found = (given ? [given] : programs).map(findProgram).find(Boolean);
  if (found) return found;
  throw new InputError(
    given
      ? `${setting} is ${given}, which is not a program.`
      : `${name} is not on PATH, and weakmem downloads no browser.`,
    `Install it (on Debian: apt install ${debianPackage}), or set ${setting} to its program.`,
  );
}

/** All that the browser writes goes into `profile`, which must be its working folder. */
export function launchOf(
  name: BrowserName,
  profile: string,
  url: string,
): { command: string[]; env: NodeJS.ProcessEnv } {
  const folders = ['HOME', 'TMPDIR', 'XDG_CACHE_HOME', 'XDG_CONFIG_HOME', 'XDG_DATA_HOME'].map(
    (key) => [key, profile] as const,
  );
  return {
    command: launchers[name].commandOf(findBrowser(name), profile, url),
    env: {
      ...process.env,
      ...Object.fromEntries(folders),
      // Chromium makes a socket there, whose path must be short.
      ...(name === 'chromium' && { TMPDIR: '.' }),
      JSC_useSharedArrayBuffer: '1',
      WEBKIT_DISABLE_COMPOSITING_MODE: '1',
      MOZ_CRASHREPORTER_DISABLE: '1',
      // Or it would start a message bus, which outlives it.
      DBUS_SESSION_BUS_ADDRESS: 'disabled:',
      NO_AT_BRIDGE: '1',
      no_proxy: '127.0.0.1',
    },
  };
}
