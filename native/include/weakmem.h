// Declares racing tests in C++. The manual's page is docs/cpp.md.
//
//   struct Handover {                 // made afresh for each sample
//     void producer();
//     void consumer();
//     void arbiter();                 // optional; runs after the actors
//     auto result() const;            // optional; a number or a std::tuple of them, to be counted
//   };
//   WEAKMEM_TEST("handover", &Handover::producer, &Handover::consumer);
#pragma once

#ifdef __cplusplus
#include "weakmem/test.h"

#if defined(WEAKMEM_SEARCH)
#include "weakmem/search.h"
#elif defined(WEAKMEM_RACE)
#include "weakmem/race.h"
#else
// In an editor or in another build, a test is only checked for errors.
#define WEAKMEM_REGISTER(number, ...) static_assert(sizeof(__VA_ARGS__) > 0, "")
#endif

// Takes a name, and then one member function for each thread.
#define WEAKMEM_TEST(name, ...) WEAKMEM_NUMBERED(__COUNTER__, name, #__VA_ARGS__, __VA_ARGS__)
#define WEAKMEM_NUMBERED(...) WEAKMEM_DECLARE(__VA_ARGS__)
#define WEAKMEM_DECLARE(number, name, actors, ...)                                              \
  [[gnu::used]] static constexpr auto weakmem_description_##number =                            \
      ::weakmem::Test<__VA_ARGS__>::Describe(number, __LINE__, name "\0" __FILE__ "\0" actors); \
  WEAKMEM_REGISTER(number, ::weakmem::Test<__VA_ARGS__>)
#endif
