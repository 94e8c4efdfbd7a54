// How a traced thread tells its watchdog that it is getting on, and whose code it is in.

export const [BEATS, THREAD] = [0, 1];
export const [NOBODY, LOADING] = [-1, -2];

// Made before tracing is installed, so that it is an ordinary array.
export const pulse = new Int32Array(new SharedArrayBuffer(8)).fill(NOBODY);

export const heartbeat = {
  enter(thread: number): void {
    pulse[BEATS]++;
    pulse[THREAD] = thread;
  },
  beat(): void {
    pulse[BEATS]++;
  },
  leave(): void {
    pulse[THREAD] = NOBODY;
  },
};
