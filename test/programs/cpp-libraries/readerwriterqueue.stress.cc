#include <readerwriterqueue/readerwriterqueue.h>
#include <weakmem.h>

#include <cassert>

struct Growing {
  moodycamel::ReaderWriterQueue<int> queue{1};
  int digits = 0;
  void producer() {
    for (int item : {1, 2, 3}) queue.enqueue(item);
  }
  void consumer() {
    for (int item = 0; item != 3;) {
      if (queue.try_dequeue(item)) digits = 10 * digits + item;
    }
  }
  void arbiter() { assert(digits == 123); }
};
WEAKMEM_TEST("ReaderWriterQueue", &Growing::producer, &Growing::consumer);
