import { join } from 'node:path';

/** A path inside this package. It holds from lib/ and from dist/ alike. */
export const packagePath = (...parts: string[]): string => join(__dirname, '..', ...parts);
