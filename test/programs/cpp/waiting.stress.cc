// The library's locks and waits. The first word of a name is its verdict, and a bad test's next word is its kind of
// failure.
#include <weakmem.h>

#include <atomic>
#include <barrier>
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <semaphore>
#include <shared_mutex>
#include <thread>

using namespace std::chrono_literals;

struct Condition {
  std::mutex mutex;
  std::condition_variable changed;
  int items = 0;
  void put() { std::lock_guard{mutex}, ++items, changed.notify_one(); }
  template <bool kAll>
  void open() {
    std::lock_guard lock(mutex);
    items = 1;
    kAll ? changed.notify_all() : changed.notify_one();
  }
  void take() {
    std::unique_lock lock(mutex);
    changed.wait(lock, [this] { return items > 0; });
  }
  void takeOnce() {
    std::unique_lock lock(mutex);
    if (items == 0) changed.wait(lock);
    assert(items == 1);
  }
  void poll() {
    std::unique_lock lock(mutex);
    while (items == 0) changed.wait_for(lock, 1ms);
  }
  template <int kMilliseconds>
  void expect() {
    std::unique_lock lock(mutex);
    assert(changed.wait_for(lock, kMilliseconds * 1ms, [this] { return items > 0; }));
  }
  void giveUp() {
    std::unique_lock lock(mutex);
    const auto deadline = std::chrono::steady_clock::now() + 5s;
    assert(!changed.wait_until(lock, deadline, [] { return false; }) && std::chrono::steady_clock::now() >= deadline);
  }
};
WEAKMEM_TEST("good notify_all", &Condition::open<true>, &Condition::take, &Condition::take);
WEAKMEM_TEST("bad hang notify_one for two", &Condition::open<false>, &Condition::take, &Condition::take);
WEAKMEM_TEST("bad assertion spurious wake", &Condition::put, &Condition::takeOnce);
WEAKMEM_TEST("good polling with wait_for", &Condition::put, &Condition::poll);
WEAKMEM_TEST("bad hang polling for nobody", &Condition::poll);
WEAKMEM_TEST("bad assertion short time-out", &Condition::put, &Condition::expect<10>);
WEAKMEM_TEST("good long time-out", &Condition::put, &Condition::expect<10000>);
WEAKMEM_TEST("good wait_until that gives up", &Condition::giveUp);

// The second to wait may be the one that is woken.
struct AnyWaiter {
  std::mutex mutex;
  std::condition_variable changed;
  int asleep = 0, tickets = 0;
  void wait() {
    std::unique_lock lock(mutex);
    const int place = ++asleep;
    changed.wait(lock, [&] { return tickets == place; });
    ++tickets;
    changed.notify_all();
  }
  void wake() {
    while (std::lock_guard{mutex}, asleep < 2) continue;
    std::lock_guard{mutex}, tickets = 1, changed.notify_one();
  }
};
WEAKMEM_TEST("bad hang notify_one that trusts the order", &AnyWaiter::wait, &AnyWaiter::wait, &AnyWaiter::wake);

struct Locks {
  std::shared_mutex shared;
  std::recursive_mutex recursive;
  std::timed_mutex timed;
  std::mutex plain;
  int count = 0;
  void write() { std::unique_lock{shared}, ++count; }
  void read() { std::shared_lock{shared}, assert(count <= 1); }
  void writeShared() { std::shared_lock{shared}, ++count; }
  void twice() { std::lock_guard{recursive}, std::lock_guard{recursive}, ++count; }
  void twicePlain() { std::lock_guard{plain}, std::lock_guard{plain}, ++count; }
  void unlock() { plain.unlock(); }
  void attempt() {
    if (timed.try_lock_for(1ms)) ++count, timed.unlock();
  }
  int result() { return count; }
};
WEAKMEM_TEST("good shared_mutex", &Locks::write, &Locks::read, &Locks::read);
WEAKMEM_TEST("bad race write under a shared lock", &Locks::writeShared, &Locks::read);
WEAKMEM_TEST("good recursive_mutex", &Locks::twice, &Locks::twice);
WEAKMEM_TEST("bad hang mutex locked twice", &Locks::twicePlain);
WEAKMEM_TEST("bad fault unlock of a free mutex", &Locks::unlock);
WEAKMEM_TEST("good timed_mutex", &Locks::attempt, &Locks::attempt);

template <int kExpected>
struct Phases {
  int parts[2] = {}, sum = 0;
  std::latch done{kExpected};
  std::barrier<std::function<void()>> barrier{kExpected, [this] { sum += parts[0] + parts[1]; }};
  template <int kMe>
  void latch() {
    parts[kMe] = 1;
    done.arrive_and_wait();
    assert(parts[1 - kMe] == 1);
  }
  template <int kMe>
  void rounds() {
    for (int round = 1; round <= 2; ++round) {
      parts[kMe] = 1;
      barrier.arrive_and_wait();
      assert(sum == 2 * round);
    }
  }
};
WEAKMEM_TEST("good latch", &Phases<2>::latch<0>, &Phases<2>::latch<1>);
WEAKMEM_TEST("bad hang latch for three", &Phases<3>::latch<0>, &Phases<3>::latch<1>);
WEAKMEM_TEST("good barrier", &Phases<2>::rounds<0>, &Phases<2>::rounds<1>);

template <int kPermits>
struct Permits {
  std::counting_semaphore<2> permits{kPermits};
  int count = 0;
  void use() { permits.acquire(), ++count, permits.release(); }
  void attempt() {
    if (permits.try_acquire_for(1ms)) ++count, permits.release();
  }
};
WEAKMEM_TEST("good semaphore of one", &Permits<1>::use, &Permits<1>::attempt);
WEAKMEM_TEST("bad race semaphore of two", &Permits<2>::use, &Permits<2>::use);

struct Owner {
  std::atomic_flag begun;
  int work = 0;
  std::jthread worker{[this](std::stop_token stop) {
    work = 1;
    begun.test_and_set(), begun.notify_all();
    while (!stop.stop_requested()) std::this_thread::sleep_for(1ms);
  }};
  void await() { begun.wait(false), assert(work == 1); }
};
WEAKMEM_TEST("good jthread that is asked to stop", &Owner::await);

struct Futures {
  std::promise<int> promise;
  std::future<int> future = promise.get_future();
  void keep() { promise.set_value(4); }
  void get() { assert(future.get() == 4); }
  void async() {
    assert(std::async(std::launch::async, [] { return 5; }).get() == 5);
  }
};
WEAKMEM_TEST("good promise", &Futures::keep, &Futures::get);
WEAKMEM_TEST("bad hang promise that is never kept", &Futures::get);
WEAKMEM_TEST("good async", &Futures::async);

struct Once {
  std::once_flag flag;
  int attempts = 0;
  void call() {
    try {
      std::call_once(flag, [this] {
        if (++attempts == 1) throw 1;
      });
    } catch (int) {
    }
  }
  void arbiter() { assert(attempts == 2); }
};
WEAKMEM_TEST("good call_once that throws", &Once::call, &Once::call);
