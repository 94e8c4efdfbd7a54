#include <weakmem.h>

#include <atomic>
#include <cassert>
#include <stdexcept>
#include <tuple>

struct Mishaps {
  std::atomic<bool> done{false};
  int* volatile nowhere = nullptr;
  void idle() {}
  void crash() { *nowhere = 1; }
  void await() {
    while (!done) continue;
  }
  void fail() { assert(done), done = true; }
  void raise() { throw std::runtime_error("on purpose"); }
};
WEAKMEM_TEST("crash", &Mishaps::crash, &Mishaps::idle);
WEAKMEM_TEST("hang", &Mishaps::await, &Mishaps::idle);
WEAKMEM_TEST("assertion that leaves a waiter", &Mishaps::fail, &Mishaps::await);
WEAKMEM_TEST("exception", &Mishaps::raise, &Mishaps::idle);

struct Results {
  void idle() {}
  auto result() const { return std::tuple(true, -1, 1UL << 40, 0.5); }
};
WEAKMEM_TEST("results", &Results::idle, &Results::idle);

// A planted fault: the code that is raced is not the code that was searched.
struct Different {
  void idle() {}
#ifdef WEAKMEM_RACE
  int result() const { return 1; }
#else
  int result() const { return 0; }
#endif
};
WEAKMEM_TEST("outside", &Different::idle, &Different::idle);

std::atomic<int> total;
struct Global {
  void add() { ++total; }
  void arbiter() { assert(total == 2); }
};
WEAKMEM_TEST("global", &Global::add, &Global::add);
