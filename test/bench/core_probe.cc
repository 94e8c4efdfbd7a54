// Says what the first two CPUs are like just now. A virtual machine's host may put another guest on the other thread
// of either core, or move them to different caches, and tells nobody.
//
// For each line of input it prints one: the nanoseconds that a cache line takes between them, and each one's load.
// A load is the time of a loop that needs the whole core, over that of one that mostly waits. Linux only.
#include <sched.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <thread>

namespace {

constexpr int kMeetings = 20;
constexpr int kTurns = 250;

struct alignas(128) Counter {
  std::atomic<long> value;
};

Counter counters[2];

void Meet(int me) {
  const long turn = ++counters[me].value;
  while (counters[1 - me].value < turn) {
  }
}

template <class Work>
double NanosecondsOf(int times, Work work) {
  const auto start = std::chrono::steady_clock::now();
  for (int time = 0; time < times; ++time) work();
  return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count() / times;
}

template <class Measure>
double MedianOf(Measure measure) {
  std::array<double, 15> values;
  std::generate(values.begin(), values.end(), measure);
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

void Probe(int me, double* latency, double* load) {
  cpu_set_t allowed, mine;
  sched_getaffinity(0, sizeof allowed, &allowed);
  CPU_ZERO(&mine);
  for (int cpu = 0, found = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &allowed) && found++ == me) CPU_SET(cpu, &mine);
  }
  sched_setaffinity(0, sizeof mine, &mine);
  Meet(me);
  *latency = MedianOf([me] { return NanosecondsOf(kMeetings, [me] { Meet(me); }); });
  *load = MedianOf([] {
    std::uint64_t product = 3;
    const auto wide = [] { asm volatile(".rept 96\nnop\n.endr"); };
    const auto narrow = [&product] {
      for (int step = 0; step < 8; ++step) asm volatile("" : "+r"(product *= product));
    };
    return NanosecondsOf(kTurns, wide) / NanosecondsOf(kTurns, narrow);
  });
}

}  // namespace

int main() {
  for (int byte; (byte = std::getchar()) != EOF;) {
    if (byte != '\n') continue;
    double latencies[2], loads[2];
    std::thread first(Probe, 0, &latencies[0], &loads[0]), second(Probe, 1, &latencies[1], &loads[1]);
    first.join();
    second.join();
    std::printf("[%.0f, %.2f, %.2f]\n", latencies[0], loads[0], loads[1]);
    std::fflush(stdout);
  }
}
