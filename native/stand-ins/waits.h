// Condition variables and futexes: a thread sleeps until another notifies it.
#pragma once

#include "stand-ins/locks.h"

namespace weakmem::search {

constexpr Word kEveryWaiter = 1 << 30;

inline Word Notify(const void* cell, unsigned char size, Word most) {
  return Ask({Service::kNotify, size}, cell, most);
}

// Returns 0, kAgain or kTimedOut.
inline int WaitWhile(const void* cell, unsigned char size, Bits value, long nanoseconds) {
  if (Ask({Service::kWait, size}, cell, 0, value) == 0) return kAgain;
  return Sleep(true, nanoseconds) ? kTimedOut : 0;
}

// Whether it wakes for no reason is chosen before it sleeps, so that such a wake is no way out of a hang.
inline bool WakesSpuriously() {
  return weakmem_service({Service::kChoose, 0, kRelaxed, kRelaxed, Role::kSpuriousWake}, 0, 2, 0) != 0;
}

inline bool TimesOut(int result, const Time* deadline) {
  if (result == kTimedOut) passedDeadline = deadline->Total();
  return result == kTimedOut;
}

extern "C" {
int pthread_cond_init(unsigned* condition, const void*) { return *condition = 0; }
int pthread_cond_signal(void* condition) { return Notify(condition, 4, 1), 0; }
int pthread_cond_broadcast(void* condition) { return Notify(condition, 4, kEveryWaiter), 0; }

int pthread_cond_timedwait(void* condition, Mutex* mutex, const Time* deadline) {
  const bool sleeps = !WakesSpuriously();
  if (sleeps) Ask({Service::kWait, 4, kRelaxed, kRelaxed, Role::kNone, false, false, true}, condition);
  pthread_mutex_unlock(mutex);
  const int result = sleeps && Sleep(true, TimeUntil(deadline)) ? kTimedOut : 0;
  pthread_mutex_lock(mutex);
  return TimesOut(result, deadline), result;
}

int pthread_cond_clockwait(void* condition, Mutex* mutex, int, const Time* deadline) {
  return pthread_cond_timedwait(condition, mutex, deadline);
}
int pthread_cond_wait(void* condition, Mutex* mutex) { return pthread_cond_timedwait(condition, mutex, nullptr); }

// For std::atomic. A variable that no instruction can load is polled.
void __weakmem_wait(const void* cell, Word size, const void* old) {
  Bits value = 0;
  if (size <= 16 && (size & (size - 1)) == 0) memcpy(&value, old, size), WaitWhile(cell, size, value, kForEver);
}

void __weakmem_notify(const void* cell, Word size, bool all) {
  if (size <= 16 && (size & (size - 1)) == 0) Notify(cell, size, all ? kEveryWaiter : 1);
}

long SystemCall(long number, void* cell, int operation, unsigned value, const Time* time) WEAKMEM_SYMBOL("syscall");
long SystemCall(long number, void* cell, int operation, unsigned value, const Time* time) {
#ifdef __x86_64__
  constexpr long kFutex = 202, kThreadId = 186;
#else
  constexpr long kFutex = 98, kThreadId = 178;
#endif
  enum { kWait, kWake, kWaitUntil = 9, kWakeSome };
  if (number == kThreadId) return Self();
  if (number != kFutex) End(Service::kUnknown, "makes a system call");
  if ((operation &= 127) == kWake || operation == kWakeSome) return Notify(cell, 4, value);
  if (operation != kWait && operation != kWaitUntil) End(Service::kUnknown, "uses a futex other than to wait or wake");
  if (WakesSpuriously()) return 0;
  const int result = WaitWhile(cell, 4, value, operation == kWait && time ? time->Total() : TimeUntil(time));
  return result == 0 ? 0 : Failing(result);
}
}

#define WEAKMEM_CONDITION(name) WEAKMEM_SYMBOL("_ZNSt18condition_variable" name)
void ConstructCondition(unsigned* condition) WEAKMEM_CONDITION("C1Ev");
void ConstructCondition(unsigned* condition) { *condition = 0; }
void NotifyOne(void* condition) WEAKMEM_CONDITION("10notify_oneEv");
void NotifyOne(void* condition) { pthread_cond_signal(condition); }
void NotifyAll(void* condition) WEAKMEM_CONDITION("10notify_allEv");
void NotifyAll(void* condition) { pthread_cond_broadcast(condition); }
void Wait(void* condition, Mutex** lock) WEAKMEM_CONDITION("4waitERSt11unique_lockISt5mutexE");
void Wait(void* condition, Mutex** lock) { pthread_cond_wait(condition, *lock); }

// What std::future waits with.
#define WEAKMEM_FUTEX(name) WEAKMEM_SYMBOL("_ZNSt28__atomic_futex_unsigned_base" name)
#define WEAKMEM_DEADLINE "EPjjbNSt6chrono8durationIlSt5ratioILl1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE"
bool WaitUntil(void*, void* cell, unsigned value, bool hasDeadline, long seconds, long nanoseconds)
    WEAKMEM_FUTEX("19_M_futex_wait_until" WEAKMEM_DEADLINE);
bool WaitUntil(void*, void* cell, unsigned value, bool hasDeadline, long seconds, long nanoseconds) {
  const Time deadline{seconds, nanoseconds};
  return WaitWhile(cell, 4, value, hasDeadline ? TimeUntil(&deadline) : kForEver) != kTimedOut;
}
bool WaitUntilSteady(void*, void* cell, unsigned value, bool hasDeadline, long seconds, long nanoseconds)
    WEAKMEM_FUTEX("26_M_futex_wait_until_steady" WEAKMEM_DEADLINE);
bool WaitUntilSteady(void*, void* cell, unsigned value, bool hasDeadline, long seconds, long nanoseconds) {
  return WaitUntil(nullptr, cell, value, hasDeadline, seconds, nanoseconds);
}
void WakeAll(void* cell) WEAKMEM_FUTEX("19_M_futex_notify_allEPj");
void WakeAll(void* cell) { Notify(cell, 4, kEveryWaiter); }

void ConstructResult(void** result) WEAKMEM_SYMBOL("_ZNSt13__future_base12_Result_baseC2Ev");
void ConstructResult(void** result) { result[1] = nullptr; }

}  // namespace weakmem::search
