import { describe, expect, it } from 'vitest';
import { projectWith, storeBuffering } from '../support/project';

describe('loading', () => {
  it.each([
    [
      `export const a = ${storeBuffering("'x'")},\nb = ${storeBuffering("'x'")};`,
      /^stress\/a.stress.ts:6:\d+ +Two tests are named 'x'/,
    ],
    ["\nthrow new Error('boom');", /^stress\/a.stress.ts:3:\d+ +The file failed on import: boom/],
    ['\nprocess.exit(0);', /^stress\/a.stress.ts:3:\d+ .*process.exit/],
    ['\nconst = 1;', /^stress\/a.stress.ts:3:7 +Syntax error/],
    ["import './missing';", /Cannot find module '.\/missing'/],
    ['\nexport const t = litmus({});', /^stress\/a.stress.ts:3:\d+ +The test has no `name`/],
    ['export const nothing = 1;', /No tests were found/],
  ])('refuses %s with one message and status 2', (source, message) => {
    const { status, stderr } = projectWith(source).weakmem(['list']);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(status).toBe(2);
  });
});
