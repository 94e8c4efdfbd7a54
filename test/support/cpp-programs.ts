// The random litmus() programs of programs.ts, printed as C++.
import { range } from '../../dist/collections.js';
import { generateProgram, type Flavour } from './programs';

const PRELUDE = `#include <weakmem.h>
#include <algorithm>
#include <atomic>
#include <cassert>
using Order = std::memory_order;
struct Cell {
  int value = 0;
  auto cell() { return std::atomic_ref(value); }
  int load(Order order = Order::seq_cst) { return cell().load(order); }
  void store(int to, Order order = Order::seq_cst) { cell().store(to, order); }
  int exchange(int to, Order order = Order::seq_cst) { return cell().exchange(to, order); }
  int fetchXor(int by, Order order) { return cell().fetch_xor(by, order); }
  int fetchOr(int by, Order order) { return cell().fetch_or(by, order); }
  int compareExchange(int seen, int to, Order yes = Order::seq_cst, Order no = Order::seq_cst) {
    return __atomic_compare_exchange_n(&value, &seen, to, false, int(yes), int(no)), seen;
  }
  bool compareExchangeWeak(int seen, int to, Order order) { return cell().compare_exchange_weak(seen, to, order); }
};
struct State { Cell x, y, z, c[2], mine[4]; };
inline int Checked(int index) { return assert(index < 2), index; }
`;

function testOf(flavour: Flavour, number: number): string {
  let actors: string[] = [];
  generateProgram(flavour, number, (texts) => (actors = texts));
  const functions = actors.map((text, actor) =>
    text
      .replace('(s, r, t) =>', `void actor${actor}()`)
      .replace(/'(\w+)'/g, 'Order::$1')
      .replace(/\br\.f(\d)/g, 'results[$1]')
      .replace('s.c[2 * a]', 's.c[Checked(2 * a)]')
      .replaceAll('===', '==')
      .replaceAll('let ', 'int ')
      .replaceAll('Math.min', 'std::min')
      .replaceAll('t.pause()', '')
      .replaceAll('t.fence', 'std::atomic_thread_fence'),
  );
  const [name, each] = [`Test${number}`, range(actors.length)];
  return `struct ${name} { State s; int results[4] = {};\n${functions.join('\n')}
  auto result() { return std::tuple(${each.map((actor) => `results[${actor}], `).join('')}s.x.value); } };
WEAKMEM_TEST("${number}", ${each.map((actor) => `&${name}::actor${actor}`).join(', ')});`;
}

export const generateCpp = (flavour: Flavour, count: number): string =>
  [PRELUDE, ...range(count).map((number) => testOf(flavour, number))].join('\n');
