// How a traced thread tells its watchdog that it is getting on, and whose code it is in.

export const [BEATS, SEAT] = [0, 1];
export const [NOBODY, LOADING] = [-1, -2];

// Made before tracing is installed, so that it is an ordinary array.
export const pulse = new Int32Array(new SharedArrayBuffer(8)).fill(NOBODY);

export const heartbeat = {
  enter(seat: number): void {
    pulse[BEATS]++;
    pulse[SEAT] = seat;
  },
  beat(): void {
    pulse[BEATS]++;
  },
  leave(): void {
    pulse[SEAT] = NOBODY;
  },
};
