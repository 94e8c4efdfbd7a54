// A routine's instructions, out of what a compiler prints with -S.

function instructionsOf(listing: string, symbol: string): string[] {
  const [, body = ''] = new RegExp(`^_?${symbol}:([^]*?)\\.cfi_endproc`, 'm').exec(listing) ?? [];
  return body
    .split('\n')
    .filter((line) => /^(\s+[a-z]|\.?L(BB[\d_]+|\d+):|\s*\d+:)/.test(line))
    .map((line) =>
      line
        .replace(/\s+(#\s|;\s|\/\/).*$/, '')
        .replace(/^\s+/, '  ')
        .replaceAll('\t', ' '),
    );
}

/** Where samples run in batches, the plain loop takes only what is left over. */
export function routineIn(listing: string, symbol: string): string {
  const [plain, batched] = [symbol, `${symbol}_batches`].map((name) => instructionsOf(listing, name));
  const lines =
    batched.length > 0 ? ['  (in batches of 16 samples)', ...batched, '  (the samples left over)', ...plain] : plain;
  return lines.join('\n');
}
