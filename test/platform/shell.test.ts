// What `run` survives, the other commands must too.
import { expect, it } from 'vitest';
import { exactPattern, shellCommand } from '../../lib/platform/shell';

it('quotes a name for the shells of Windows', () => {
  const name = 'a "b" & 100% $c';
  expect(new RegExp(exactPattern(name, 'win32')).test(name)).toBe(true);
  expect(shellCommand(['-t', exactPattern(name, 'win32'), 'native,js'], 'win32')).toMatch(/^-t "[^"&%]+" "native,js"$/);
});
