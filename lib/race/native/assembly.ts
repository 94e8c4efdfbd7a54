// One sample of an assembly test's thread, as an asm statement.
import { architectures } from '../../architectures';
import { isEmulated } from '../../platform/emulation';
import type { AssemblyRoutine } from '../../program/program';
import { integerLiteral } from './expressions';
import type { Sample } from './sample';

export function assemblyLines(
  sample: Sample,
  { instructions, operands, scratch, features }: AssemblyRoutine,
): string[] {
  const { program } = sample;
  const bound = (isOutput: boolean) =>
    operands
      .filter(({ constraint }) => /^[=+]/.test(constraint) === isOutput)
      .map(({ name, constraint }) => `[${name}] "${constraint}"(v${name})`)
      .join(', ');
  const lines = architectures[program.assembly!.arch].linesToRun(instructions, features, isEmulated(''));
  const clobbers = ['cc', 'memory', ...scratch].map((name) => `"${name}"`).join(', ');
  const text = JSON.stringify(lines.join('\n\t'));
  return [
    ...operands.map(({ name, initial }) =>
      typeof initial === 'bigint'
        ? `u64 v${name} = u64(${integerLiteral(initial, 'i128')});`
        : `u64 v${name} = reinterpret_cast<u64>(${sample.startOf(initial.location)}) + i64(${initial.offset});`,
    ),
    `asm volatile(${text} : ${bound(true)} : ${bound(false)} : ${clobbers});`,
    ...operands.flatMap(({ name, field }) =>
      field === undefined ? [] : sample.writeResult(field, `${program.results[field].type}(v${name})`),
    ),
  ];
}
