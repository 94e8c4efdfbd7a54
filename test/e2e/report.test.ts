import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { pathToFileURL } from 'node:url';
import { chromium, type Page } from 'playwright-core';
import { describe, expect, it, type TestContext } from 'vitest';
import { findProgram } from '../../lib/platform/compilers';
import { renderDiagram } from '../../lib/report/svg';
import type { TestResult } from '../../lib/results/schema';
import { programPath } from '../support/checking';
import { breakCounter, counterProject } from '../support/daily';
import { needsTool } from '../support/needs';
import { Project, projectOf } from '../support/project';
import { arm64, fileWith, runWith, testWith, x64 } from '../support/results';

const ESCAPE = String.fromCharCode(27);
const nasty = `</script><img src=x onerror=alert(1)><!--<script>]]>&"'|[a](javascript:alert(1))${ESCAPE}[2J\0\u202e\ud800`;
const diagram = {
  title: nasty,
  columns: [nasty],
  nodes: [0, 0].map((column) => ({ column, label: nasty, detail: nasty })),
  edges: [{ from: 0, to: 1, name: nasty }],
};
const hostile = testWith(
  nasty,
  {},
  {
    status: 'failed',
    file: nasty,
    reason: nasty,
    description: nasty,
    source: nasty,
    rerun: nasty,
    notes: [nasty],
    refs: ['javascript:alert(1)', 'https://example.org/"x'],
    diagrams: [diagram],
    runs: [{ ...runWith({ [nasty]: 5 }, () => 'forbidden'), config: nasty }],
  },
);

function reported(tests: TestResult[], host = x64): Project {
  const project = new Project({ 'results.json': JSON.stringify(fileWith('a', host, tests).results) });
  expect(project.weakmem(['report', 'results.json']).status).toBe(0);
  return project;
}

it('keeps hostile text as text on the terminal and in XML, SVG and Markdown', () => {
  const project = reported([hostile], { ...x64, cpu: nasty });
  const [terminal, markdown] = [
    ['report', 'results.json', '-v'],
    ['compare', 'results.json', '--format', 'markdown'],
  ].map((args) => project.weakmem(args).stdout);
  const [junit, svg] = [project.read('junit.xml'), renderDiagram(diagram).text];
  for (const output of [terminal, markdown, junit, svg])
    expect(output.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e\ufffd]/u);
  expect(markdown).not.toMatch(/<|\]\(|javascript:/);
  expect([XMLValidator.validate(junit), XMLValidator.validate(svg), svg.includes('<img')]).toEqual([true, true, false]);
  expect(new XMLParser({ ignoreAttributes: false }).parse(junit).testsuites.testsuite.testcase['@_name']).toContain(
    '</script><img src=x onerror=alert(1)><!--<script>]]>&"',
  );
});

it('counts each status in junit.xml, and labels emulation in every output', () => {
  const statuses = ['passed', 'failed', 'error', 'inconclusive', 'skipped'] as const;
  const project = reported(
    statuses.map((status) => testWith(status, { 0: 1 }, { status })),
    { ...arm64, emulated: true },
  );
  const { testsuite } = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '' }).parse(
    project.read('junit.xml'),
  ).testsuites;
  expect(testsuite).toMatchObject({ tests: '5', failures: '1', errors: '1', skipped: '2' });
  const printed = [
    ['report', 'results.json'],
    ['report', 'results.json', '--format', 'herd'],
    ['compare', 'results.json'],
  ].map((args) => project.weakmem(args).stdout);
  for (const output of [...printed, project.read('junit.xml'), project.read('index.html')])
    expect(output).toContain('emulated arm64');
});

describe('index.html in Chromium', () => {
  async function open(context: TestContext, project: Project): Promise<{ page: Page; incidents: string[] }> {
    const executablePath = needsTool(
      context,
      ['chromium', 'chromium-browser', 'google-chrome'].map(findProgram).find(Boolean),
      'Chromium',
    );
    const browser = await chromium.launch({ executablePath });
    context.onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const incidents: string[] = [];
    page.on('pageerror', ({ message }) => incidents.push(message)).on('dialog', () => incidents.push('dialog'));
    page.on('request', (request) => request.isNavigationRequest() || incidents.push(request.url()));
    await page.goto(pathToFileURL(project.path('index.html')).href);
    return { page, incidents };
  }

  it('puts failures first, keeps text as text, and works by keyboard in light and dark at 5,000 tests', async (context) => {
    const many = Array.from({ length: 5000 }, (_, at) => testWith(`test ${at}`, { common: 1e6, rare: 1000 }));
    const { page, incidents } = await open(context, reported([...many, hostile]));
    expect(await page.locator('.name').first().textContent()).toContain('</script><img');
    await page.locator('.body svg').waitFor();
    expect([
      await page.locator('img').count(),
      await page.locator('a').evaluateAll((links) => links.map((link) => link.getAttribute('href'))),
    ]).toEqual([0, ['https://example.org/"x']]);
    expect(await page.locator('.test').count()).toBe(200);

    await page.keyboard.press('/');
    await page.keyboard.type('test 4999');
    expect(await page.locator('.name').allTextContents()).toEqual(['test 4999']);
    for (const key of ['ArrowDown', 'Enter']) await page.keyboard.press(key);
    await page.locator('.bar i').first().waitFor();
    expect(await page.locator('.bar i').evaluateAll((bars) => bars.map((bar) => bar.style.width))).toEqual([
      '100%',
      '50%',
    ]);
    await page.getByLabel('passed').uncheck();
    expect(await page.locator('.test').count()).toBe(0);

    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    const light = await background();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await background()).not.toBe(light);
    expect(incidents).toEqual([]);
  });

  it.for([1280, 375])(
    'shows a trace at %i pixels, with calls that fold and a line to each write that was read',
    async (width, context) => {
      const project = counterProject();
      breakCounter(project);
      project.write(
        'src/counter.stress.js',
        project
          .read('src/counter.stress.js')
          .replace('[increment, increment]', '[0, 1].map(() => (cells) => increment(cells))'),
      );
      project.weakmem(['check', '--out', '.']);
      const { page, incidents } = await open(context, project);
      await page.setViewportSize({ width, height: 800 });
      await page.locator('.trace path.sees').waitFor();
      expect(await page.locator('main').innerText()).not.toContain('samples');
      const loads = page.locator('.step', { hasText: 'load cells[TOTAL]' });
      const [left, right] = await Promise.all((await loads.all()).map(async (step) => (await step.boundingBox())!.x));
      expect(Math.abs(left - right)).toBeGreaterThan(width / 8);
      expect(await page.locator('.origin:visible', { hasText: 'src/counter.js:4 Atomics.store' }).count()).toBe(4);
      await page.getByRole('button', { name: 'increment()' }).first().click();
      expect(await loads.filter({ visible: true }).count()).toBe(1);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(width);
      expect(incidents).toEqual([]);
    },
  );

  it('draws each message of a program as an arrow', async (context) => {
    const project = new Project();
    project.weakmem(['check', programPath('programs/faults.stress.cjs'), '-t', 'second post', '--out', '.']);
    const { page, incidents } = await open(context, project);
    await page.locator('.trace path.receives').first().waitFor();
    const deliveries = await page.locator('.step', { hasText: /^\s*(starts\s*$|receives|hears)/ }).count();
    expect([await page.locator('.trace path.receives').count(), incidents]).toEqual([deliveries, []]);
  });

  it('sets hosts side by side', async (context) => {
    const project = projectOf('report/sets-hosts-side-side');
    project.weakmem(['merge', 'x64', 'arm64', '--out', '.']);
    const { page } = await open(context, project);
    await page.locator('.hosts').waitFor();
    const [left, right] = await Promise.all(
      (await page.locator('.hosts > section').all()).map((section) => section.boundingBox()),
    );
    expect([left!.y === right!.y, left!.x < right!.x]).toEqual([true, true]);
    expect(await page.locator('h2').first().textContent()).toBe('2 differences');
    expect(await page.locator('.heat .hot').count()).toBe(2);
  });
});
