import { execFileSync } from 'node:child_process';

const orders = ['relaxed', 'consume', 'acquire', 'release', 'acq_rel', 'seq_cst'];

/** Finds the instructions of the addon's `Store<unsigned int, release>` and the like. */
export function disassemble(
  objdump: string,
  addon: string,
): (operation: 'Load' | 'Store' | 'Fence', order: string) => string {
  const listing = execFileSync(objdump, ['-d', '-C', '--no-show-raw-insn', addon], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  const symbols = execFileSync(objdump, ['-t', '-C', addon], { encoding: 'utf8', maxBuffer: 1 << 28 }).split('\n');
  return (operation, order) => {
    const name = `void weakmem::atomics::${operation}<${operation === 'Fence' ? '' : 'unsigned int, '}(std::memory_order)${orders.indexOf(order)}>(`;
    // By address, since functions with equal code may have been folded into one.
    const address = symbols
      .find((line) => line.includes(`  ${name}`) || line.includes(`.hidden ${name}`))!
      .split(' ')[0];
    const body = listing.slice(listing.indexOf(`\n${address} <`) + 1).split('\n\n')[0];
    return body.slice(body.indexOf('\n'), body.search(/\tret/));
  };
}
