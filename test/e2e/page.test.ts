import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { chromium } from 'playwright-core';
import { expect, it, type TestContext } from 'vitest';
import type { Results } from '../../lib/results/schema';
import { needsBrowser, needsRace } from '../support/needs';
import { idsOf, Project, projectOf } from '../support/project';

async function openOnPhone(context: TestContext, url: string) {
  const browser = await chromium.launch({ executablePath: needsBrowser(context, 'chromium') });
  context.onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 700 } });
  const requests: string[] = [];
  page.context().on('request', (each) => requests.push(`${each.method()} ${new URL(each.url()).origin}`));
  await page.addInitScript(
    `navigator.wakeLock.request = async () => ((self.isAwake = true), { release: () => (self.isAwake = false) });`,
  );
  await page.goto(url);
  await page.click('#start');
  return { page, requests };
}

it('races from a host that sends no headers, survives being hidden, and gives results that merge', async (context) => {
  needsRace(context);
  const project = projectOf('browser');
  expect(
    project.weakmem(['page', 'stress', '-t', 'plain|atomic|asserts|counter|program', '--out', 'site']).status,
  ).toBe(0);
  for (const name of readdirSync(project.path('site')))
    expect(project.read(`site/${name}`).includes(project.folder), name).toBe(false);
  const server = createServer(({ url = '' }, response) => {
    const name = url.replace('/deep/', '') || 'index.html';
    response
      .writeHead(200, { 'Content-Type': name.endsWith('.js') ? 'text/javascript' : 'text/html' })
      .end(project.read(`site/${name}`));
  }).listen(0, '127.0.0.1');
  context.onTestFinished(() => void server.close());
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const { page, requests } = await openOnPhone(context, `${origin}/deep/`);

  const setHidden = (hidden: boolean) =>
    page.evaluate(
      `Object.defineProperty(document, 'hidden', { value: ${hidden}, configurable: true }); document.dispatchEvent(new Event('visibilitychange'))`,
    );
  await page.getByText(': plain').waitFor();
  expect(await page.evaluate('isAwake')).toBe(true);
  await setHidden(true);
  await page.waitForTimeout(3000);
  expect(await page.textContent('#status')).toContain(': plain');
  await setHidden(false);

  const [download] = await Promise.all([
    page.waitForEvent('download', { timeout: 90_000 }),
    page.click('#download', { timeout: 90_000 }),
  ]);
  const results = JSON.parse(readFileSync(await download.path(), 'utf8')) as Results;
  expect(Object.fromEntries(results.tests.map(({ name, status }) => [name, status]))).toEqual({
    'whole program': 'skipped',
    asserts: 'failed',
    plain: 'passed',
    atomic: 'passed',
    'good counter': 'passed',
    'bad counter': 'failed',
  });
  expect(idsOf(results.tests.find(({ name }) => name === 'plain')!)).toContain('0, 0');
  expect(results.host).toMatchObject({
    arch: process.arch,
    archDetectedBy: expect.any(String),
    runtime: { name: 'chromium' },
  });
  expect(await page.locator('.test').count()).toBe(6);
  expect(await page.evaluate('[document.documentElement.scrollWidth <= innerWidth, isAwake]')).toEqual([true, false]);
  expect([...new Set(requests)]).toEqual([`GET ${origin}`]);

  project.write('phone.json', JSON.stringify(results));
  project.run(['-t', 'plain', '--engine', 'js']);
  const merged = JSON.parse(
    project.weakmem(['merge', 'phone.json', 'weakmem-results', '--format', 'json']).stdout,
  ) as Results;
  expect(new Set(merged.tests.filter(({ name }) => name === 'plain').map(({ hash }) => hash)).size).toBe(1);
  expect(project.weakmem(['compare', 'phone.json', 'weakmem-results']).stdout).toContain(`${process.arch} chromium`);
});

it('serves the survey, and takes results only from its own page', async (context) => {
  const project = new Project({ 'weakmem-page/private.txt': '' });
  const child = project.start(['page', '--serve', '-t', '^SB.(plains|rlxs)$', '--time', '1s']);
  context.onTestFinished(() => void child.kill());
  const url = new URL(String((await once(child.stdout!, 'data'))[0]));
  const statusOf = (method: string, path: string, headers = {}) =>
    new Promise((resolve) =>
      request({ host: url.hostname, port: url.port, method, path, headers }, (reply) =>
        resolve(reply.resume().statusCode),
      ).end(method === 'POST' ? '{}' : ''),
    );
  const [inbox, own] = [`/results/${url.hash.slice(5)}`, { origin: url.origin }];
  expect(url.hostname).toBe('127.0.0.1');
  expect([
    await statusOf('GET', '/private.txt'),
    await statusOf('GET', '/../package.json'),
    await statusOf('GET', '/', { host: 'example.org' }),
    await statusOf('POST', '/results/guess', own),
    await statusOf('POST', inbox, { origin: 'http://example.org' }),
    await statusOf('POST', inbox, own),
  ]).toEqual([404, 404, 403, 403, 403, 400]);

  const { page } = await openOnPhone(context, url.href);
  await page.getByText('has saved').waitFor({ timeout: 60_000 });
  expect(await page.textContent('#report')).toContain('How often each reordering showed');
  const [saved, ...others] = readdirSync(project.path('weakmem-results'));
  expect(others).toEqual([]);
  expect(project.weakmem(['report', `weakmem-results/${saved}`]).status).toBe(0);
});

it('replaces no file that is not of an earlier site', () => {
  const project = new Project({ 'site/index.html': 'mine' });
  expect(project.weakmem(['page', '-t', '^SB', '--out', 'site']).status).toBe(2);
  expect(project.read('site/index.html')).toBe('mine');
});
