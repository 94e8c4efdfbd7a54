import { systemFile } from './system-files';

/** Whether a debugger of native code is attached to this process. Only Linux says. */
export function isUnderDebugger(): boolean {
  const tracer = /^TracerPid:\s*([1-9]\d*)/m.exec(systemFile('/proc/self/status'))?.[1];
  return tracer !== undefined && /gdb|lldb|^rr/.test(systemFile(`/proc/${tracer}/comm`));
}
