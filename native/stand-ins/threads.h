// How threads start and end. Thread 0 runs the static initialisers, and then main() or one WEAKMEM_TEST.
#pragma once

#include "stand-ins/locks.h"
#include "stand-ins/memory.h"

extern "C" {
[[gnu::weak]] int weakmem_main(int, const char**, const char**) WEAKMEM_SYMBOL("main");
[[gnu::weak, gnu::visibility("hidden")]] extern void (*const __start_weakmem_init[])(),
    (*const __stop_weakmem_init[])();
}

namespace weakmem::search {

struct Cleanup {
  void (*run)(void*);
  void* object;
  Cleanup* next;
};

constexpr unsigned kMostKeys = 64;

inline thread_local Cleanup *atThreadExit, *atExit;
inline thread_local Word detachedThreads;
inline thread_local void* keyValues[kMostKeys];
inline thread_local int lastError;
inline void (*keyDestructors[kMostKeys])(void*);
inline unsigned keyCount;
inline void (*chosenTest)();

inline int Push(Cleanup*& list, void (*run)(void*), void* object) {
  Cleanup* const cleanup = static_cast<Cleanup*>(malloc(sizeof(Cleanup)));
  *cleanup = {run, object, list};
  return list = cleanup, 0;
}

inline void RunAll(Cleanup*& list) {
  for (const Cleanup* first; (first = list) != nullptr; first->run(first->object)) list = first->next;
}

inline void Send(Word channel, Bits message) { weakmem_service({Service::kSend}, channel, message, 0); }

inline Bits Receive(Word channel) { return weakmem_service({Service::kReceive}, channel, 0, 0); }

inline void DestroyThreadLocals() {
  RunAll(atThreadExit);
  for (unsigned key = 0; key < kMostKeys; ++key) {
    void* const value = keyValues[key];
    if (value != nullptr && keyDestructors[key] != nullptr) keyValues[key] = nullptr, keyDestructors[key](value);
  }
}

// The search has a fixed number of threads, so those that this one never started are told to end.
[[noreturn]] inline void Finish() {
  for (Word child; (child = AskAbout(Service::kNextChild, 0)) != 0;) Send(StartChannel(child), 0);
  End(Service::kFinish, nullptr);
}

[[noreturn]] inline void EndThread(void* result) {
  DestroyThreadLocals();
  Send(ExitChannel(weakmem_control.thread), reinterpret_cast<Word>(result));
  Finish();
}

[[noreturn]] inline void EndProgram(int status) {
  if (status != 0) End(Service::kFault, "ends the program with a status other than 0");
  if (weakmem_control.thread != 0) End(Service::kUnknown, "ends the program while main() is running");
  DestroyThreadLocals();
  for (Word thread = 0; detachedThreads >> thread != 0; ++thread) {
    if ((detachedThreads >> thread & 1) != 0) Receive(ExitChannel(thread));
  }
  RunAll(atExit);
  Finish();
}

extern "C" {
void weakmem_thread() {
  if (weakmem_control.thread != 0) {
    const Bits start = Receive(StartChannel(weakmem_control.thread));
    if (start == 0) Finish();
    const auto run = reinterpret_cast<void* (*)(void*)>(static_cast<Word>(start));
    EndThread(run(reinterpret_cast<void*>(static_cast<Word>(start >> 64))));
  }
  for (const auto* initialise = __start_weakmem_init; initialise != __stop_weakmem_init; ++initialise) (*initialise)();
  if (chosenTest != nullptr) chosenTest(), Finish();
  static const char* arguments[] = {"test", nullptr};
  EndProgram(weakmem_main(1, arguments, arguments + 1));
}

void __weakmem_offer(Word number, void (*test)()) {
  if (number == weakmem_control.test) chosenTest = test;
}

void __weakmem_report(Word bits) { AskAbout(Service::kReport, bits); }

int pthread_attr_init(int* isDetached) { return *isDetached = 0; }
int pthread_attr_setdetachstate(int* isDetached, int state) { return *isDetached = state, 0; }
int pthread_detach(Word id) { return detachedThreads |= id > 1 && id != Self() ? Word{1} << (id - 1) : 0, 0; }

int pthread_create(Word* id, const int* isDetached, void* (*run)(void*), void* argument) {
  const Word child = AskAbout(Service::kNextChild, 1);
  *id = child + 1;
  if (isDetached != nullptr && *isDetached != 0) pthread_detach(child + 1);
  Send(StartChannel(child), Bits{reinterpret_cast<Word>(argument)} << 64 | reinterpret_cast<Word>(run));
  return 0;
}

int pthread_join(Word id, Word* result) {
  if (id < 2 || id > 32) End(Service::kFault, "joins a thread that is not running");
  const Word returned = Receive(ExitChannel(id - 1));
  if (result != nullptr) *result = returned;
  return 0;
}

void pthread_exit(void* result) {
  if (weakmem_control.thread == 0) DestroyThreadLocals(), Finish();
  EndThread(result);
}

Word pthread_self() { return Self(); }
int gettid() { return Self(); }
int* __errno_location() { return &lastError; }

int pthread_key_create(unsigned* key, void (*destructor)(void*)) {
  if ((*key = Access(Service::kAdd, &keyCount, kRelaxed, Role::kHidden, 1)) >= kMostKeys)
    End(Service::kUnknown, "makes more than 64 keys for thread-specific data");
  return keyDestructors[*key] = destructor, 0;
}
int pthread_setspecific(unsigned key, void* value) { return keyValues[key] = value, 0; }
void* pthread_getspecific(unsigned key) { return keyValues[key]; }

int __cxa_thread_atexit(void (*run)(void*), void* object, void*) { return Push(atThreadExit, run, object); }
int __cxa_atexit(void (*run)(void*), void* object, void*) { return Push(atExit, run, object); }
int atexit(void (*run)(void*)) { return Push(atExit, run, nullptr); }
void exit(int status) { EndProgram(status); }
void abort() { End(Service::kFault, "calls abort()"); }
void __assert_fail(const char* condition, const char*, unsigned, const char*) { End(Service::kAssertion, condition); }
}

struct ThreadState {
  virtual ~ThreadState();
  virtual void Run();
};

void StartThread(Word* id, ThreadState** state)
    WEAKMEM_SYMBOL("_ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE");
void StartThread(Word* id, ThreadState** state) {
  ThreadState* const own = *state;
  *state = nullptr;
  const auto run = [](void* given) -> void* {
    static_cast<ThreadState*>(given)->Run();
    delete static_cast<ThreadState*>(given);
    return nullptr;
  };
  pthread_create(id, nullptr, run, own);
}

void Join(Word* id) WEAKMEM_SYMBOL("_ZNSt6thread4joinEv");
void Join(Word* id) { pthread_join(*id, nullptr), *id = 0; }
void Detach(Word* id) WEAKMEM_SYMBOL("_ZNSt6thread6detachEv");
void Detach(Word* id) { pthread_detach(*id), *id = 0; }

// The same on every machine, as a verdict must be.
unsigned CountCpus() WEAKMEM_SYMBOL("_ZNSt6thread20hardware_concurrencyEv");
unsigned CountCpus() { return 2; }

}  // namespace weakmem::search
