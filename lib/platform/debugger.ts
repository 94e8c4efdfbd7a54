import { readFileSync } from 'node:fs';

/** Whether a debugger of native code is attached to this process. Only Linux says. */
export function isUnderDebugger(): boolean {
  try {
    const tracer = /^TracerPid:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))![1];
    return tracer !== '0' && /gdb|lldb|^rr/.test(readFileSync(`/proc/${tracer}/comm`, 'utf8'));
  } catch {
    return false;
  }
}
