// Import aliases that a test runner adds to those of tsconfig.json. They reach other processes through the environment.
const VARIABLE = 'WEAKMEM_ALIASES';

export type Aliases = Readonly<Record<string, string>>;

export const currentAliases = (): Aliases => JSON.parse(process.env[VARIABLE] || '{}') as Aliases;

export const useAliases = (aliases: Aliases): void => void (process.env[VARIABLE] = JSON.stringify(aliases));
