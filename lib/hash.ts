import { createHash } from 'node:crypto';

export const hashOf = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex').slice(0, 32);
