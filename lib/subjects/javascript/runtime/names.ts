/** The name by which instrumented code knows its hooks. Its temporary variables begin with it too. */
export const HOOKS = '$wm';
