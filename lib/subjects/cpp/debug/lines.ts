// The line of source behind each instruction (DWARF 4, section 6.2).
import { resolve } from 'node:path';
import type { Place } from '../../../errors';
import { Reader } from './reader';

interface Row {
  readonly address: number;
  /** 0 where a stretch of code ends. */
  readonly file: number;
  readonly line: number;
  readonly column: number;
}

export class Lines {
  /** They count from 1. */
  readonly files: string[] = [''];
  private readonly rows: Row[] = [];

  constructor(section: Buffer, offset: number, folder: string) {
    const reader = new Reader(section, offset);
    const end = section.length > 0 ? reader.unsigned(4) + offset + 4 : 0;
    const version = end > 0 ? reader.unsigned(2) : Infinity;
    if (version > 4) return;
    const start = reader.unsigned(4) + reader.at;
    const step = reader.unsigned(1);
    reader.at += version === 4 ? 2 : 1;
    const [lineBase, lineRange, firstSpecial] = [
      (reader.unsigned(1) << 24) >> 24,
      reader.unsigned(1),
      reader.unsigned(1),
    ];
    const [operandCounts, folders] = [reader.block(firstSpecial - 1), [folder]];
    for (let name = reader.text(); name; name = reader.text()) folders.push(resolve(folder, name));
    for (let name = reader.text(); name; name = reader.text()) {
      const [index] = [reader.variable(), reader.variable(), reader.variable()];
      this.files.push(resolve(folders[index], name));
    }
    let [address, file, line, column] = [0, 1, 1, 0];
    const emit = (number = file) =>
      void (line === 0 && number !== 0 ? 0 : this.rows.push({ address, file: number, line, column }));
    for (reader.at = start; reader.at < end;) {
      const code = reader.unsigned(1);
      if (code >= firstSpecial) {
        address += step * Math.floor((code - firstSpecial) / lineRange);
        line += lineBase + ((code - firstSpecial) % lineRange);
        emit();
      } else if (code === 0) {
        const extended = reader.block(reader.variable());
        if (extended[0] === 2) address = new Reader(extended, 1).unsigned(8);
        if (extended[0] === 1) [, file, line, column] = [emit(0), 1, 1, 0];
      } else if (code === 1) emit();
      else if (code === 2) address += step * reader.variable();
      else if (code === 3) line += reader.variable(true);
      else if (code === 4) file = reader.variable();
      else if (code === 5) column = reader.variable();
      else if (code === 8) address += step * Math.floor((255 - firstSpecial) / lineRange);
      else if (code === 9) address += reader.unsigned(2);
      else for (let left = operandCounts[code - 1]; left > 0; left--) reader.variable();
    }
    this.rows.sort((a, b) => a.address - b.address || Number(a.file > 0) - Number(b.file > 0));
  }

  placeAt(address: number): Place | undefined {
    let [low, high] = [0, this.rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.rows[middle].address <= address) low = middle + 1;
      else high = middle;
    }
    const row = this.rows[low - 1] as Row | undefined;
    return row?.file ? { file: this.files[row.file], line: row.line, column: row.column || undefined } : undefined;
  }
}
