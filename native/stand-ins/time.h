// Clocks, sleeps and random numbers. Every clock shows the search's one time.
#pragma once

#include "stand-ins/services.h"

namespace weakmem::search {

constexpr long kSecond = 1000000000, kEpoch = 1000000 * kSecond, kForEver = -1;

struct Time {
  long seconds, nanoseconds;

  // Some 30 years is as good as for ever, and cannot overflow.
  long Total() const { return seconds > kSecond ? kForEver : seconds < 0 ? 0 : seconds * kSecond + nanoseconds; }
};

// What the thread's own code last read from the clock, and the deadline of a wait that has just timed out.
inline thread_local long lastReading, passedDeadline;

inline long Now() { return kEpoch + (lastReading = static_cast<long>(Ask({Service::kClock}))); }

inline long TimeUntil(const Time* deadline) {
  if (deadline == nullptr || deadline->Total() == kForEver) return kForEver;
  const long left = deadline->Total() - kEpoch - lastReading;
  return left < 0 ? 0 : left;
}

// Returns whether the time ran out. With `isQueued`, a notify can end it.
inline bool Sleep(bool isQueued, long nanoseconds) {
  return weakmem_service({Service::kSleep}, isQueued, nanoseconds + 1, 0) != 0;
}

// Repeats an attempt until it succeeds, or the time runs out.
template <class Attempt>
bool TryFor(long nanoseconds, Attempt attempt) {
  for (bool isRepeated = false; !attempt(); isRepeated = true) {
    const Call poll{Service::kSleep, 0, kRelaxed, kRelaxed, Role::kNone, isRepeated, false, true};
    if (weakmem_service(poll, 0, nanoseconds + 1, 0) != 0) return attempt();
  }
  return true;
}

extern "C" {
// The library reads the clock only to turn a duration into a deadline, and to see whether that has passed. Its readings
// stand still, or a loop around wait_for() would never come back to the same state.
long weakmem_library_now() {
  const long passed = passedDeadline;
  passedDeadline = 0;
  return passed != 0 ? passed : kEpoch + lastReading;
}

int clock_gettime(int, Time* time) {
  const long now = Now();
  *time = {now / kSecond, now % kSecond};
  return 0;
}

int timespec_get(Time* time, int base) { return clock_gettime(0, time), base; }

int gettimeofday(Time* time, void*) { return clock_gettime(0, time), time->nanoseconds /= 1000, 0; }

long time(long* copy) { return copy != nullptr ? *copy = Now() / kSecond : Now() / kSecond; }

int nanosleep(const Time* duration, Time*) { return Sleep(false, duration->Total()), 0; }

int clock_nanosleep(int, int isAbsolute, const Time* time, Time*) {
  return Sleep(false, isAbsolute != 0 ? TimeUntil(time) : time->Total()), 0;
}

int usleep(unsigned microseconds) { return Sleep(false, 1000L * microseconds), 0; }

unsigned sleep(unsigned seconds) { return Sleep(false, kSecond * seconds), 0; }

int sched_yield() { return 0; }

long random() { return static_cast<long>(Ask({Service::kRandom})) & 0x7fffffff; }
int rand() { return static_cast<int>(random()); }
}

unsigned DrawFromDevice() WEAKMEM_SYMBOL("_ZNSt13random_device9_M_getvalEv");
unsigned DrawFromDevice() { return Ask({Service::kRandom}); }

long SteadyNow() WEAKMEM_SYMBOL("_ZNSt6chrono3_V212steady_clock3nowEv");
long SteadyNow() { return Now(); }

long SystemNow() WEAKMEM_SYMBOL("_ZNSt6chrono3_V212system_clock3nowEv");
long SystemNow() { return Now(); }

}  // namespace weakmem::search
