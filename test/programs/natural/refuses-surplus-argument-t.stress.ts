import { i32, litmus } from 'weakmem';
export default litmus({ name: 't', state: { x: i32() }, actors: [(s, r, t) => t.assert(s.x.load(), 'set', 1)] });
