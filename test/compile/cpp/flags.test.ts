import { expect, it } from 'vitest';
import { descriptionsInSource } from '../../../lib/compile/cpp/descriptions';
import { compilerFlags, linkerFlags, splitFlags } from '../../../lib/compile/cpp/flags';

it('splits flags as a shell would, and expands nothing', () => {
  expect(splitFlags(String.raw`-I"a b"  -DX='$(c) "d"' -Ie\ f "-DY=\"g\""`, 'CXXFLAGS')).toEqual([
    '-Ia b',
    '-DX=$(c) "d"',
    '-Ie f',
    '-DY="g"',
  ]);
  expect(() => splitFlags('-I"a', 'CXXFLAGS')).toThrow('CXXFLAGS has a quote that is not closed');
});

it("keeps a project's own flags from deciding how a test is built", () => {
  const given = ['-O3', '-DNDEBUG', '-std=c++17', '-fsanitize=address', '-lm', '-Iinclude'];
  expect(compilerFlags('a.c', given).join(' ')).toMatch(/^-x c -std=gnu17 -DNDEBUG -Iinclude -UNDEBUG/);
  expect(compilerFlags('a.cc', given)).toContain('-std=c++17');
  expect(linkerFlags(given)).toEqual(['-lm']);
});

it('finds tests in the source where there is no compiler', () => {
  const source = '// WEAKMEM_TEST("no", &A::f);\n/* a\nb */\nWEAKMEM_TEST("a // b", &A<1, 2>::f, &A<1, 2>::g<0>);';
  expect(descriptionsInSource('a.cc', source)).toMatchObject([
    { name: 'a // b', place: { line: 4 }, roles: ['f', 'g<0>'] },
  ]);
});
