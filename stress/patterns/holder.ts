// A holder is an object with the fields a and b. A reference is an index into their arrays, and 0 is null.
import { array, i32, type LitmusBody } from 'weakmem';

const state = { ref: i32(), a: array(i32(), 2), b: array(i32(), 2) };

/** The fields as the reader saw them, or -1 where it saw null. */
const result = { a: i32(-1), b: i32(-1) };

export const holder = { state, result };
export const nullOrWhole = ['-1, -1', '1, 2'];
export const halfBuilt = ['0, 2', '1, 0', '0, 0'];

type Reader = LitmusBody<typeof state, typeof result, object>;

export const readPlainly: Reader = (s, r) => {
  const ref = s.ref.value;
  if (ref === 0) return;
  r.a = s.a[ref].value;
  r.b = s.b[ref].value;
};

/** Java orders a final field's read after its reference's for free. C++ and JavaScript readers must acquire. */
export const readAcquiring: Reader = (s, r) => {
  const ref = s.ref.load('acquire');
  if (ref === 0) return;
  r.a = s.a[ref].value;
  r.b = s.b[ref].value;
};
