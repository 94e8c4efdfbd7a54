// What `import … from 'weakmem'` gives in a browser: the means to define tests.
export { linearizable, litmus, program, stress } from '../../../define/definitions';
export { blocked } from '../../../define/linearizable';
export {
  array,
  bool,
  condition,
  f32,
  f64,
  i16,
  i32,
  i64,
  i8,
  mutex,
  string,
  u16,
  u32,
  u64,
  u8,
} from '../../../define/types';
