// C++ as people write it. The first word of a name is its verdict, and a bad test's next word is its kind of failure.
#include <weakmem.h>

#include <algorithm>
#include <atomic>
#include <cassert>
#include <cstdio>
#include <cstring>
#include <deque>
#include <functional>
#include <iostream>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <unordered_map>
#include <vector>

using std::memory_order_acquire, std::memory_order_relaxed, std::memory_order_release;

template <class Mutex>
struct Containers {
  Mutex mutex;
  std::map<int, std::string> names;
  std::unordered_map<std::string, int> counts;
  std::list<int> list;
  std::deque<std::function<int()>> jobs;
  template <int kMe>
  void add() {
    std::lock_guard lock(mutex);
    names[kMe] = "a name that is too long to be kept inline " + std::to_string(kMe);
    ++counts["all"];
    list.push_back(kMe);
    jobs.push_back([] { return kMe; });
  }
  void arbiter() { assert(names.size() == 2 && names[2].back() == '2' && counts.at("all") == 2); }
  auto result() { return std::tuple(list.front(), jobs.back()()); }
};
struct NoMutex {
  void lock() {}
  void unlock() {}
};
WEAKMEM_TEST("good containers", &Containers<std::mutex>::add<1>, &Containers<std::mutex>::add<2>);
WEAKMEM_TEST("bad race containers", &Containers<NoMutex>::add<1>, &Containers<NoMutex>::add<2>);

struct Lookup {
  std::map<int, int> map{{1, 1}, {5, 5}, {9, 9}};
  void insert() { map[10] = 10; }
  void find() { assert(map.count(1) == 1); }
};
WEAKMEM_TEST("bad race find beside an insert", &Lookup::insert, &Lookup::find);
WEAKMEM_TEST("good two finds", &Lookup::find, &Lookup::find);

struct Exceptions {
  struct Own : std::runtime_error {
    using runtime_error::runtime_error;
  };
  std::mutex mutex;
  int count = 0;
  void fail() {
    std::lock_guard lock(mutex);
    if (++count == 2) throw Own("the second");
  }
  void caught() {
    try {
      fail();
      std::vector<int>().at(1);
    } catch (const std::out_of_range&) {
    } catch (const std::exception& error) {
      std::lock_guard lock(mutex);
      assert(std::string(error.what()) == "the second" && std::uncaught_exceptions() == 0);
    }
  }
  void quiet() noexcept { fail(); }
};
WEAKMEM_TEST("good exceptions that are caught", &Exceptions::caught, &Exceptions::caught);
WEAKMEM_TEST("bad fault exception that escapes", &Exceptions::fail, &Exceptions::fail);
WEAKMEM_TEST("bad fault exception under noexcept", &Exceptions::quiet, &Exceptions::quiet);

struct Memory {
  std::atomic<int*> cell{new int(1)};
  int* plain = new int[2];
  void drop() { delete cell.exchange(nullptr); }
  void dropTwice() { delete cell.load(), delete cell.load(); }
  void useLate() { delete[] plain, plain[1] = 1; }
  void overrun() { plain[2] = 1; }
  void idle() {}
};
WEAKMEM_TEST("good one of two frees", &Memory::drop, &Memory::drop);
WEAKMEM_TEST("bad fault double free", &Memory::dropTwice, &Memory::idle);
WEAKMEM_TEST("bad fault use after free", &Memory::useLate, &Memory::idle);
WEAKMEM_TEST("bad fault overrun", &Memory::overrun, &Memory::idle);

struct Shapes {
  struct Shape {
    virtual ~Shape() = default;
    virtual int sides() const { return 0; }
  };
  struct Square : Shape {
    int sides() const override { return 4; }
  };
  std::atomic<Shape*> shape{nullptr};
  template <std::memory_order kOrder>
  void make() {
    shape.store(new Square, kOrder);
  }
  void use() {
    if (Shape* seen = shape.load(memory_order_acquire)) assert(dynamic_cast<Square*>(seen) && seen->sides() == 4);
  }
  ~Shapes() { delete shape; }
};
WEAKMEM_TEST("good virtual call", &Shapes::make<memory_order_release>, &Shapes::use);
WEAKMEM_TEST("bad race virtual call", &Shapes::make<memory_order_relaxed>, &Shapes::use);

struct Wide {
  struct alignas(16) Pair {
    long first, second;
  };
  std::atomic<Pair> pair{Pair{0, 0}};
  std::atomic<double> sum{0};
  long double large = 1;
  void bump() {
    Pair seen = pair.load();
    while (!pair.compare_exchange_weak(seen, {seen.first + 1, seen.second - 1})) continue;
    sum += 0.5;
  }
  void arbiter() { assert(pair.load().first == -pair.load().second && sum == pair.load().first * 0.5); }
  void scale() { large *= 2; }
};
WEAKMEM_TEST("good atomics of 16 bytes", &Wide::bump, &Wide::bump);
WEAKMEM_TEST("bad race long double", &Wide::scale, &Wide::scale);

// The variable is written in halves before it is shared, and must still be read as one, and stale.
struct MadeLate {
  struct Cells {
    Cells() { reinterpret_cast<int*>(&data)[0] = reinterpret_cast<int*>(&data)[1] = 0; }
    long data;
    int flag = 0;
  };
  std::atomic<Cells*> cells{nullptr};
  void writer() {
    Cells* made = new Cells;
    cells = made;
    std::atomic_ref(made->data).store(1, memory_order_relaxed);
    std::atomic_ref(made->flag).store(1, memory_order_relaxed);
  }
  void reader() {
    Cells* seen = cells;
    if (seen && std::atomic_ref(seen->flag).load(memory_order_relaxed))
      assert(std::atomic_ref(seen->data).load(memory_order_relaxed) == 1);
  }
};
WEAKMEM_TEST("bad assertion atomic_ref written in halves", &MadeLate::writer, &MadeLate::reader);

struct BuiltIns {
  int lock = 0, count = 0;
  unsigned char bits = 0xff;
  void sync() {
    while (__sync_lock_test_and_set(&lock, 1)) continue;
    ++count;
    __sync_lock_release(&lock);
    __sync_fetch_and_nand(&bits, 0x0f);
  }
  void relaxed() {
    for (int seen = 0; !__atomic_compare_exchange_n(&lock, &seen, 1, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED);)
      seen = 0;
    ++count;
    __atomic_store_n(&lock, 0, __ATOMIC_RELEASE);
  }
  __attribute__((no_sanitize("thread"))) void optedOut() { __atomic_fetch_add(&count, 1, __ATOMIC_RELAXED); }
  void arbiter() { assert(count == 2); }
};
WEAKMEM_TEST("good __sync", &BuiltIns::sync, &BuiltIns::sync);
WEAKMEM_TEST("bad race __atomic", &BuiltIns::relaxed, &BuiltIns::relaxed);
WEAKMEM_TEST("good no_sanitize", &BuiltIns::optedOut, &BuiltIns::optedOut);

int unread;
struct Unused {
  void write() { unread = 1; }
  void read() { [[maybe_unused]] const int copy = unread; }
};
WEAKMEM_TEST("bad race value that is not used", &Unused::write, &Unused::read);

struct Stacks {
  template <bool kJoinsFirst>
  void lend() {
    int local = 0;
    std::jthread other([&local] { local = 1; });
    if (kJoinsFirst) other.join();
    assert(local <= 1);
  }
  std::atomic<int*> lent{nullptr};
  void lendAndReturn() {
    int local = 1;
    lent = &local;
  }
  void borrow() {
    if (const int* local = lent) [[maybe_unused]]
      const int copy = *local;
  }
  void forget() {
    std::thread([] {});
  }
  // The variable is not named again, but is still read.
  std::atomic<int> turn{0};
  int readAfterPause(const int* value) { return ++turn, *value; }
  void point() {
    const int value = turn;
    const int* const address = &value;
    assert(readAfterPause(address) <= 1);
  }
};
WEAKMEM_TEST("good variable on a stack", &Stacks::lend<true>, &Stacks::lend<true>);
WEAKMEM_TEST("bad race variable on a stack", &Stacks::lend<false>);
WEAKMEM_TEST("bad race variable that has gone out of scope", &Stacks::lendAndReturn, &Stacks::borrow);
WEAKMEM_TEST("bad fault thread that is not joined", &Stacks::forget);
WEAKMEM_TEST("good variable read only through a pointer", &Stacks::point, &Stacks::point);

struct Pointers {
  std::atomic<std::shared_ptr<int>> current{std::make_shared<int>(1)};
  void replace() { current = std::make_shared<int>(std::rand() % 2 + 1); }
  void use() { assert(*current.load() >= 1); }
};
WEAKMEM_TEST("good atomic shared_ptr", &Pointers::replace, &Pointers::use);

struct Large {
  std::vector<int> items = std::vector<int>(5000);
  std::atomic<bool> isFilled{false};
  void fill() { std::fill(items.begin(), items.end(), 1), isFilled = true; }
  void count() { assert(!isFilled || std::count(items.begin(), items.end(), 1) == 5000); }
};
WEAKMEM_TEST("good large buffer", &Large::fill, &Large::count);

struct Printing {
  char text[16] = "text";
  void print() { std::printf("%s %d\n", text, 1), std::cout << text << 1.5 << std::endl; }
  void change() { text[1] = 'a'; }
};
WEAKMEM_TEST("good printing", &Printing::print, &Printing::print);
WEAKMEM_TEST("bad race printing", &Printing::print, &Printing::change);

struct Unseen {
  int numbers[2] = {2, 1};
  std::atomic<int> other{0};
  void sort() {
    std::qsort(numbers, 2, sizeof(int), [](const void*, const void*) { return 0; });
  }
  void indirect() {
    int (*volatile parse)(const char*) = std::atoi;
    parse("1");
  }
  void idle() { ++other; }
};
WEAKMEM_TEST("unsure call of a library", &Unseen::sort, &Unseen::idle);
WEAKMEM_TEST("unsure call through a pointer", &Unseen::indirect, &Unseen::idle);

struct Loops {
  std::atomic<bool> flag{false}, other{false};
  void set() { flag = true; }
  void endless() {
    for (volatile bool on = true; on;) continue;
  }
  void allocating() {
    while (!flag) std::vector<int>(3);
  }
  void counting() {
    for (unsigned spins = 0; !flag; ++spins) {
      if (spins > 100) std::this_thread::yield();
    }
  }
  static void backOff(unsigned turn) {
    if (turn >= 16 && (turn & 1) != 0) std::this_thread::yield();
  }
  void backingOff() {
    for (unsigned turn = 0; !flag;) backOff(turn++);
  }
  void lateMistake() {
    for (long spins = 0; !flag;) assert(++spins < 300);
  }
  void rareMistake() {
    for (int spins = 0; !flag; ++spins) assert(spins <= 5 || spins % 64 != 0);
  }
  static void passOn(int& to, int spins) { to = spins; }
  void countThatMatters() {
    int copy = 0;
    for (int spins = 0; !flag; spins += 1) {
      if (spins > 2) passOn(copy, spins);
    }
    assert(copy != 40);
  }
  void countInStruct() {
    struct Counts {
      int other, spins;
      int get() { return spins; }
    } counts{};
    while (!flag) counts.spins += 1;
    assert(counts.get() != 40);
  }
  static int returned(std::atomic<bool>& flag) {
    for (int spins = 0;; ++spins) {
      if (flag) return ++spins;
    }
  }
  void countReturned() { assert(returned(flag) != 40); }
  void givingUp() {
    int left = 10000;
    while (--left >= 0 && !flag) continue;
    assert(flag);
  }
  void patient() {
    for (unsigned spins = 0; !flag;) {
      if (spins < 1U << 18)
        ++spins;
      else
        std::this_thread::yield();
    }
  }
  std::atomic<int> total{0};
  void adding() {
    for (int turn = 0; turn < 100; ++turn) ++total;
    int sum = 0;
    for (int turn = 0; turn < 100; ++turn) sum += total;
    assert(sum == 10000);
  }
  void bounded() {
    for (int spins = 0; spins < 1000 && !flag; ++spins) continue;
  }
  void polite() {
    while (!flag) other = !other;
  }
};
WEAKMEM_TEST("bad hang loop that reads nothing", &Loops::endless, &Loops::set);
WEAKMEM_TEST("bad hang loop that keeps writing", &Loops::polite);
WEAKMEM_TEST("good loop that keeps writing", &Loops::polite, &Loops::set);
WEAKMEM_TEST("good spin that allocates", &Loops::allocating, &Loops::set);
WEAKMEM_TEST("good spin that counts", &Loops::counting, &Loops::set);
WEAKMEM_TEST("bad hang spin that counts", &Loops::counting);
WEAKMEM_TEST("good spin that passes its count on", &Loops::backingOff, &Loops::set);
WEAKMEM_TEST("bad assertion after many spins", &Loops::lateMistake, &Loops::set);
WEAKMEM_TEST("bad assertion at a round number of spins", &Loops::rareMistake, &Loops::set);
WEAKMEM_TEST("bad assertion count that is stored", &Loops::countThatMatters, &Loops::set);
WEAKMEM_TEST("bad assertion count in a struct", &Loops::countInStruct, &Loops::set);
WEAKMEM_TEST("bad assertion count that is returned", &Loops::countReturned, &Loops::set);
WEAKMEM_TEST("bad assertion spin that gives up", &Loops::givingUp, &Loops::set);
WEAKMEM_TEST("good spin that yields after a long time", &Loops::patient, &Loops::set);
WEAKMEM_TEST("good loops whose counts matter", &Loops::adding, &Loops::set);
WEAKMEM_TEST("good spin with a limit", &Loops::bounded, &Loops::set);
