// What compilers make of the generated code for Arm, and which model that calls for. Nothing here is run.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { generateCpp, SYMBOL, translationUnit } from '../../../dist/race/native/codegen.js';
import { routineIn } from '../../../dist/race/native/listing.js';
import { armModelIn, armModelOfCompiler } from '../../../dist/race/native/mapping.js';
import { needsProgram } from '../../support/needs';
import { oraclesOf, root, projectOf } from '../../support/project';
const oracles = await oraclesOf(projectOf('mapping/shared').folder);

// We have no macOS SDK. <atomic> only wraps the compiler's builtins, so Linux's serves.
const LINUX_HEADERS = ['', '/c++/12', '/c++/12/aarch64-linux-gnu']
  .reverse()
  .map((folder) => `-isystem/usr/aarch64-linux-gnu/include${folder}`);

it.for([
  ['aarch64-linux-gnu-g++', '-march=armv8.1-a', 'armv8'],
  ['aarch64-linux-gnu-g++', '-mno-outline-atomics', 'armv8-exclusive'],
  ['aarch64-linux-gnu-g++', '-moutline-atomics', 'armv8-exclusive'],
  ['clang++-19', '--target=aarch64-linux-gnu -march=armv8.3-a', 'armv8-rcpc'],
  ['clang++-19', '--target=aarch64-linux-gnu -march=armv8-a+rcpc -mno-outline-atomics', 'armv8-rcpc-exclusive'],
  ['clang++-19', `--target=arm64-apple-macos11 -nostdlibinc -U__nonnull ${LINUX_HEADERS.join(' ')}`, 'armv8-rcpc'],
] as const)('%s %s is held to %s', ([compiler, given, model], context) => {
  const [program, flags] = [needsProgram(context, compiler), ['-std=c++17', '-O2', '-w', ...given.split(' ')]];
  expect(armModelOfCompiler([program, ...flags])).toBe(model);

  const names = Object.keys(oracles);
  const input = translationUnit(
    names.map((name) => ({
      usesBigInt: false,
      text: generateCpp(oracles[name].test.program, 'held').text.replaceAll(SYMBOL, `t_${name}`),
    })),
  );
  const args = [...flags, '-I', join(root, 'native'), '-x', 'c++', '-', '-S', '-o', '-'];
  const listing = execFileSync(program, args, { input, encoding: 'utf8' });
  const [batches, leftOver] = routineIn(listing, 't_acquire_0').split('left over');
  const pairs = (code: string) => code.match(/\b(stlr|ldar|ldapr)\b/g)!.join(' ');
  const pair = `stlr ${model.includes('rcpc') ? 'ldapr' : 'ldar'}`;
  expect([pairs(batches).replaceAll(pair, '').trim(), pairs(leftOver)]).toEqual(['', pair]);
  expect(/\sswpal /.test(routineIn(listing, 't_exchange_0'))).toBe(!model.includes('exclusive'));
  expect(names.map((name) => oracles[name].allows(model, '0, 0'))).toEqual([
    model.includes('rcpc'),
    model.includes('exclusive'),
  ]);
});

it('names no model for instructions that it does not know', () => {
  expect(armModelIn('acquire_0:\n\tldr w0, [x0]\n\tret')).toBeUndefined();
});
