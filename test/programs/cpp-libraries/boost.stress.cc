#include <weakmem.h>

#include <boost/lockfree/spsc_queue.hpp>
#include <cassert>

struct Stream {
  boost::lockfree::spsc_queue<int, boost::lockfree::capacity<2>> queue;
  int digits = 0;
  void producer() {
    for (int item : {1, 2, 3}) {
      while (!queue.push(item)) continue;
    }
  }
  void consumer() {
    for (int item = 0; item != 3;) {
      if (queue.pop(item)) digits = 10 * digits + item;
    }
  }
  void arbiter() { assert(digits == 123); }
};
WEAKMEM_TEST("spsc_queue", &Stream::producer, &Stream::consumer);
