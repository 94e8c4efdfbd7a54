/** The name by which instrumented code knows its hooks. Its temporary variables begin with it too. */
export const HOOKS = '$wm';
/** As long as `jitiImport`, which it replaces without moving anything. */
export const DYNAMIC_IMPORT = 'lateImport';
