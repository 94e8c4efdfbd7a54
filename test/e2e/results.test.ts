import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readResults } from '../../lib/results/read';
import { Project, root, projectOf } from '../support/project';

describe('merging', () => {
  it('joins real shards on the command line', () => {
    const project = projectOf('results/joins-real-shards-command');
    for (const index of [1, 2])
      project.run(['--engine', 'js', '--stressor', 'hardware', '--shard', `${index}/2`, '--out', `s${index}`]);
    expect(project.weakmem(['merge', 's1/results.json', '--out', 'part']).stdout).toContain('Missing shards: 2/2');
    expect(project.weakmem(['merge', 'part', 's2', '--out', 'all']).status).toBe(0);
    expect(readResults(project.path('all')).results).toMatchObject({
      complete: true,
      tests: [{ name: 't0' }, { name: 't2' }, { name: 't1' }],
    });
    expect(project.weakmem(['merge', 's1', 's1/results.json'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('counted twice'),
    });
  });
});

describe('reading', () => {
  const fixture = join(root, 'test/fixtures/results-1.json');
  const text = readFileSync(fixture, 'utf8');

  it('opens a real file of schema 1, whole', () => {
    const project = new Project();
    expect(JSON.parse(project.weakmem(['report', fixture, '--out', '.', '--format', 'json']).stdout)).toEqual(
      JSON.parse(text),
    );
    for (const format of ['text', 'json', 'markdown', 'html'])
      expect(project.weakmem(['compare', fixture, '--format', format]).stdout).toContain('predicted by armv8');
  });

  it.each([
    [text.slice(0, 500), 'truncated'],
    ['{ "name": "a package" }', 'not a weakmem results file'],
    [text.replace('"schema":1', '"schema":2'), 'schema 2, which is newer'],
    [text.replace(/"count":\d+/, '"count":"many"'), 'tests[0].runs[0].outcomes[0].count'],
  ])('names the file and the cause, case %#', (content, cause) => {
    const { status, stderr } = new Project({ 'r.json': content }).weakmem(['compare', 'r.json']);
    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
    expect(stderr).toMatch(/^r.json /);
  });
});
