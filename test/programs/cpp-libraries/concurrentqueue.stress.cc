#include <concurrentqueue/concurrentqueue.h>
#include <weakmem.h>

#include <cassert>

struct Handover {
  moodycamel::ConcurrentQueue<int> queue;
  int sum = 0;
  void producer() { queue.enqueue(1), queue.enqueue(2); }
  void consumer() {
    for (int item = 0, turn = 0; turn < 2; ++turn) {
      if (queue.try_dequeue(item)) sum += item;
    }
  }
  void arbiter() {
    for (int item = 0; queue.try_dequeue(item);) sum += item;
    assert(sum == 3);
  }
};
WEAKMEM_TEST("ConcurrentQueue", &Handover::producer, &Handover::consumer);
