#include <weakmem.h>

#include <atomic>
#include <cassert>
#include <tuple>

constexpr auto kRelaxed = std::memory_order_relaxed;

struct Cells {
  std::atomic<int> x{0}, y{0};
  int a = 0, b = 0;
};

struct StoreBuffering : Cells {
  void left() { x.store(1, kRelaxed), a = y.load(kRelaxed); }
  void right() { y.store(1, kRelaxed), b = x.load(kRelaxed); }
  auto result() const { return std::tuple(a, b); }
};
WEAKMEM_TEST("store buffering", &StoreBuffering::left, &StoreBuffering::right);

struct MessagePassing : Cells {
  void left() { x.store(1, kRelaxed), y.store(1, kRelaxed); }
  void right() { assert(y.load(kRelaxed) == 0 || x.load(kRelaxed) == 1); }
};
WEAKMEM_TEST("message passing", &MessagePassing::left, &MessagePassing::right);

struct LoadBuffering : Cells {
  void left() { a = x.load(kRelaxed), y.store(1, kRelaxed); }
  void right() { b = y.load(kRelaxed), x.store(1, kRelaxed); }
  void arbiter() { assert(a + b < 2); }
};
WEAKMEM_TEST("load buffering", &LoadBuffering::left, &LoadBuffering::right);

struct ReleaseSequence : Cells {
  void left() { a = 1, x.store(1, std::memory_order_release), x.store(2, kRelaxed); }
  void right() { b = x.load(std::memory_order_acquire) == 2 ? a : 0; }
};
WEAKMEM_TEST("release sequence", &ReleaseSequence::left, &ReleaseSequence::right);
