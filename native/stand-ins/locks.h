// Mutexes, semaphores, barriers and one-time initialisation. Each is a word that threads wait to see change.
#pragma once

#include "stand-ins/time.h"

namespace weakmem::search {

inline unsigned Self() { return weakmem_control.thread + 1; }

// The kind lies where glibc's initialisers put it.
struct Mutex {
  enum Kind { kRecursive = 1, kChecked = 2 };
  unsigned owner, depth, unused[2], kind;

  bool IsOwn() const { return Access(Service::kLoad, &owner, kRelaxed, Role::kHidden) == Self(); }
  bool Reenters() { return kind == kRecursive && IsOwn() && ++depth != 0; }
  bool TryLock() { return Reenters() || CompareExchange(&owner, 0, Self(), Role::kTryLock) == 0; }
};

// The number of readers, or kWriter.
struct SharedMutex {
  static constexpr unsigned kWriter = ~0U;
  unsigned state;

  bool TryWrite(Role role = Role::kTryLock) {
    return CompareExchange(&state, 0, kWriter, role, role == Role::kLock) == 0;
  }
  bool TryRead(Role role = Role::kTryLock) {
    for (unsigned readers = 0, seen; readers != kWriter; readers = seen) {
      if ((seen = CompareExchange(&state, readers, readers + 1, role)) == readers) return true;
    }
    return false;
  }
};

struct Barrier {
  unsigned arrivals, phase, count;
};

inline bool TryAcquire(unsigned* count) {
  for (unsigned wanted = 1, seen; wanted != 0; wanted = seen) {
    if ((seen = CompareExchange(count, wanted, wanted - 1, Role::kAcquire)) == wanted) return true;
  }
  return false;
}

inline int Failing(int error) { return *__errno_location() = error, -1; }

extern "C" {
int pthread_mutexattr_init(unsigned* kind) { return *kind = 0; }
int pthread_mutexattr_settype(unsigned* kind, int type) { return *kind = type, 0; }
int pthread_mutex_init(Mutex* mutex, const unsigned* kind) { return *mutex = {0, 0, {}, kind ? *kind : 0}, 0; }
int pthread_mutex_trylock(Mutex* mutex) { return mutex->TryLock() ? 0 : kBusy; }

int pthread_mutex_lock(Mutex* mutex) {
  if (mutex->kind == Mutex::kChecked && mutex->IsOwn()) return kDeadlock;
  if (!mutex->Reenters()) CompareExchange(&mutex->owner, 0, Self(), Role::kLock, true);
  return 0;
}

int pthread_mutex_timedlock(Mutex* mutex, const Time* deadline) {
  return TryFor(TimeUntil(deadline), [mutex] { return mutex->TryLock(); }) ? 0 : kTimedOut;
}
int pthread_mutex_clocklock(Mutex* mutex, int, const Time* deadline) {
  return pthread_mutex_timedlock(mutex, deadline);
}

int pthread_mutex_unlock(Mutex* mutex) {
  const unsigned kind = mutex->kind;
  if ((kind == Mutex::kChecked || kind == Mutex::kRecursive) && !mutex->IsOwn()) return kNotPermitted;
  if (kind == Mutex::kRecursive && mutex->depth > 0) return --mutex->depth, 0;
  if (Access(Service::kExchange, &mutex->owner, kRelease, Role::kUnlock) != Self())
    End(Service::kFault, "unlocks a mutex that it does not hold");
  return 0;
}

int pthread_spin_init(unsigned* word, int) { return *word = 0; }
int pthread_spin_lock(unsigned* word) { return CompareExchange(word, 0, 1, Role::kLock, true); }
int pthread_spin_trylock(unsigned* word) { return CompareExchange(word, 0, 1, Role::kTryLock) == 0 ? 0 : kBusy; }
int pthread_spin_unlock(unsigned* word) { return Access(Service::kExchange, word, kRelease, Role::kUnlock), 0; }

int pthread_rwlock_init(SharedMutex* mutex, const void*) { return mutex->state = 0; }
int pthread_rwlock_wrlock(SharedMutex* mutex) { return mutex->TryWrite(Role::kLock), 0; }
int pthread_rwlock_trywrlock(SharedMutex* mutex) { return mutex->TryWrite() ? 0 : kBusy; }
int pthread_rwlock_tryrdlock(SharedMutex* mutex) { return mutex->TryRead() ? 0 : kBusy; }

int pthread_rwlock_rdlock(SharedMutex* mutex) {
  while (!mutex->TryRead(Role::kLock)) continue;
  return 0;
}

int pthread_rwlock_clockwrlock(SharedMutex* mutex, int, const Time* deadline) {
  return TryFor(TimeUntil(deadline), [mutex] { return mutex->TryWrite(); }) ? 0 : kTimedOut;
}
int pthread_rwlock_clockrdlock(SharedMutex* mutex, int, const Time* deadline) {
  return TryFor(TimeUntil(deadline), [mutex] { return mutex->TryRead(); }) ? 0 : kTimedOut;
}
int pthread_rwlock_timedwrlock(SharedMutex* mutex, const Time* by) { return pthread_rwlock_clockwrlock(mutex, 0, by); }
int pthread_rwlock_timedrdlock(SharedMutex* mutex, const Time* by) { return pthread_rwlock_clockrdlock(mutex, 0, by); }

int pthread_rwlock_unlock(SharedMutex* mutex) {
  const unsigned seen = Access(Service::kLoad, &mutex->state, kRelaxed, Role::kHidden);
  if (seen == 0) End(Service::kFault, "unlocks a mutex that it does not hold");
  return Access(Service::kSub, &mutex->state, kRelease, Role::kUnlock, seen == SharedMutex::kWriter ? seen : 1), 0;
}

// These also serve the headers in headers/.
void __weakmem_release(unsigned* count, unsigned more) { Access(Service::kAdd, count, kRelease, Role::kRelease, more); }

bool __weakmem_acquire(unsigned* count, long nanoseconds) {
  if (nanoseconds == 0) return TryAcquire(count);
  if (nanoseconds > 0) return TryFor(nanoseconds, [count] { return TryAcquire(count); });
  while (!TryAcquire(count)) continue;
  return true;
}

void __weakmem_await_change(const unsigned* word, unsigned value) {
  LoadOtherThan(word, value, kAcquire, Role::kAcquire);
}

void __weakmem_await_zero(const unsigned* count) {
  while (Access(Service::kLoad, count, kRelaxed, Role::kAcquire) != 0) continue;
  Access(Service::kLoad, count, kAcquire, Role::kHidden);
}

int sem_init(unsigned* count, int, unsigned value) { return *count = value, 0; }
int sem_post(unsigned* count) { return __weakmem_release(count, 1), 0; }
int sem_wait(unsigned* count) { return __weakmem_acquire(count, kForEver), 0; }
int sem_trywait(unsigned* count) { return TryAcquire(count) ? 0 : Failing(kAgain); }
int sem_timedwait(unsigned* count, const Time* by) {
  return __weakmem_acquire(count, TimeUntil(by)) ? 0 : Failing(kTimedOut);
}
int sem_clockwait(unsigned* count, int, const Time* deadline) { return sem_timedwait(count, deadline); }
int sem_getvalue(unsigned* count, unsigned* value) {
  return *value = Access(Service::kLoad, count, kRelaxed, Role::kNone), 0;
}

int pthread_barrier_init(Barrier* barrier, const void*, unsigned count) { return *barrier = {0, 0, count}, 0; }

int pthread_barrier_wait(Barrier* barrier) {
  const unsigned phase = Access(Service::kLoad, &barrier->phase, kRelaxed, Role::kHidden), count = barrier->count;
  if (Access(Service::kAdd, &barrier->arrivals, kAcqRel, Role::kRelease, 1) + 1 < count)
    return __weakmem_await_change(&barrier->phase, phase), 0;
  Access(Service::kSub, &barrier->arrivals, kRelaxed, Role::kHidden, count);
  return Access(Service::kXor, &barrier->phase, kRelease, Role::kHidden, 1), -1;
}

// The word is 0 at first, 1 while some thread initialises, and then 2. An exception puts it back to 0.
int pthread_once(unsigned* word, void (*initialise)()) {
  struct Attempt {
    unsigned* word;
    unsigned outcome;
    ~Attempt() { Access(Service::kExchange, word, kRelease, Role::kOnce, outcome); }
  };
  while (LoadOtherThan(word, 1, kAcquire, Role::kOnce) == 0) {
    if (CompareExchange(word, 0, 1, Role::kHidden) != 0) continue;
    Attempt attempt{word, 0};
    initialise();
    return attempt.outcome = 2, 0;
  }
  return 0;
}

// A static local. The compiler itself loads the first byte, and the second word is a lock.
int __cxa_guard_acquire(long long* guard) {
  unsigned* const lock = reinterpret_cast<unsigned*>(guard) + 1;
  CompareExchange(lock, 0, 1, Role::kOnce, true);
  if (Ask({Service::kLoad, 1, kAcquire, kAcquire, Role::kHidden}, guard) == 0) return 1;
  return Access(Service::kExchange, lock, kRelease, Role::kHidden), 0;
}

void __cxa_guard_abort(long long* guard) noexcept {
  Access(Service::kExchange, reinterpret_cast<unsigned*>(guard) + 1, kRelease, Role::kHidden);
}

void __cxa_guard_release(long long* guard) noexcept {
  Ask({Service::kStore, 1, kRelease, kRelease, Role::kOnce}, guard, 1);
  __cxa_guard_abort(guard);
}
}

// What std::atomic_load() and its like lock for a std::shared_ptr.
inline unsigned pointerLock;
void LockPointer(void*) WEAKMEM_SYMBOL("_ZNSt10_Sp_lockerC1EPKv");
void LockPointer(void*) { CompareExchange(&pointerLock, 0, 1, Role::kHidden, true); }
void LockPointers(void*) WEAKMEM_SYMBOL("_ZNSt10_Sp_lockerC1EPKvS1_");
void LockPointers(void*) { LockPointer(nullptr); }
void UnlockPointers(void*) WEAKMEM_SYMBOL("_ZNSt10_Sp_lockerD1Ev");
void UnlockPointers(void*) { Access(Service::kExchange, &pointerLock, kRelease, Role::kHidden); }

// std::call_once leaves its function here for pthread_once.
thread_local void* onceCallable WEAKMEM_SYMBOL("_ZSt15__once_callable");
thread_local void (*onceCall)() WEAKMEM_SYMBOL("_ZSt11__once_call");
extern "C" void __once_proxy() { onceCall(); }

}  // namespace weakmem::search
