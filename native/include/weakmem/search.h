// A test as `weakmem check` runs it: once, with a thread for each actor.
#pragma once

#include <pthread.h>

#include <new>

#include "test.h"

extern "C" void __weakmem_offer(unsigned long number, void (*test)());
extern "C" void __weakmem_report(std::uint64_t bits);

namespace weakmem {

template <class Class, auto kActor>
void* Act(void* test) {
  static_cast<void>((static_cast<Class*>(test)->*kActor)());
  return nullptr;
}

template <auto... kActors>
void SearchOnce(Test<kActors...>*) {
  using Class = typename Test<kActors...>::Class;
  Class* const weakmem_test = ::new Class();
  pthread_t threads[sizeof...(kActors)], *next = threads;
  (pthread_create(next++, nullptr, Act<Class, kActors>, weakmem_test), ...);
  for (const pthread_t thread : threads) pthread_join(thread, nullptr);
  Test<kActors...>::Arbitrate(*weakmem_test);
  std::apply([](auto... values) { (__weakmem_report(BitsOf(values)), ...); },
             Test<kActors...>::ResultsOf(*weakmem_test));
  weakmem_test->~Class();
}

template <class AnyTest>
void Search() {
  SearchOnce(static_cast<AnyTest*>(nullptr));
}

}  // namespace weakmem

#define WEAKMEM_REGISTER(number, ...)                        \
  [[gnu::used]] static const bool weakmem_offered_##number = \
      (__weakmem_offer(number, ::weakmem::Search<__VA_ARGS__>), true)
