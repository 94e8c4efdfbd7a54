// A test as `weakmem run` races it: each actor is one loop over many objects, and the harness calls that.
#pragma once

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>

#include "../../actor/abi.h"
#include "test.h"

namespace weakmem {

// The ways in which samples have failed, numbered from 1. Each is a place, a line break, and a message.
class Failures {
 public:
  static int NumberOf(const char* file, int line, const char* opening, const char* message) {
    char text[kLength];
    std::snprintf(text, sizeof text, line > 0 ? "%s:%d\n%s%s" : "%s%.0d\n%s%s", file, line, opening, message);
    while (lock_.exchange(true)) continue;
    int at = 0;
    while (at < kMost - 1 && texts_[at][0] != 0 && __builtin_strcmp(texts_[at], text) != 0) ++at;
    if (texts_[at][0] == 0) __builtin_strcpy(texts_[at], text);
    lock_ = false;
    return at + 1;
  }

  static const char* TextOf(int number) { return number > 0 && number <= kMost ? texts_[number - 1] : ""; }

  // The assertion that this thread has failed last, until a sample is marked with it.
  static inline thread_local int pending = 0;

 private:
  static constexpr int kMost = 32, kLength = 1024;
  static inline std::atomic<bool> lock_{false};
  static inline char texts_[kMost][kLength];
};

struct FailedAssertion {};

template <class AnyTest>
struct Racing;

template <auto... kActors>
struct Racing<Test<kActors...>> {
  using Own = Test<kActors...>;
  using Class = typename Own::Class;
  using Results = decltype(Own::ResultsOf(std::declval<Class&>()));

  template <class... Values>
  static constexpr std::size_t CountColumns(std::tuple<Values...>*) {
    return (0 + ... + (sizeof(Values) > 4 ? 2 : 1));
  }

  // The last column holds the number of the sample's failure, or 0.
  static constexpr std::size_t kFailureColumn = CountColumns(static_cast<Results*>(nullptr));

  static std::uint32_t* FailureOf(const Frame& frame, std::size_t sample) {
    return frame.results + kFailureColumn * kColumnWords + sample;
  }

  static void Fail(const Frame& frame, std::size_t sample, const char* exception) {
    const int number =
        Failures::pending ? Failures::pending : Failures::NumberOf("", 0, "an exception escapes: ", exception);
    Failures::pending = 0;
    __atomic_store_n(FailureOf(frame, sample), number, __ATOMIC_RELAXED);
    frame.services->failing(number);
  }

  template <class Work>
  [[gnu::always_inline]] static int ForEach(const Frame& frame, std::size_t begin, std::size_t end, Work work) {
    const std::size_t step = frame.step;
    char* object = frame.cells[0] + begin * step;
    for (std::size_t sample = begin; sample < end; ++sample, object += step) {
      try {
        work(reinterpret_cast<Class*>(object), sample);
      } catch (const std::exception& error) {
        Fail(frame, sample, error.what());
      } catch (...) {
        Fail(frame, sample, "it is no std::exception");
      }
      // Without the barrier, samples would be merged and vectorised.
      asm volatile("" ::: "memory");
    }
    // The test's own catch (...) may have swallowed a failed assertion.
    if (Failures::pending != 0) Fail(frame, end - 1, "");
    return 0;
  }

  static int Construct(const Frame& frame, std::size_t begin, std::size_t end) {
    ForEach(frame, begin, end, [&frame](Class* object, std::size_t sample) {
      *FailureOf(frame, sample) = 0;
      ::new (static_cast<void*>(object)) Class();
    });
    // No actor may run on an object that was not made.
    for (; begin < end; ++begin) {
      if (*FailureOf(frame, begin) != 0) return static_cast<int>(*FailureOf(frame, begin));
    }
    return 0;
  }

  template <auto kActor>
  static int Act(const Frame& frame, std::size_t begin, std::size_t end) {
    return ForEach(frame, begin, end, [](Class* object, std::size_t) { static_cast<void>((object->*kActor)()); });
  }

  static int Conclude(const Frame& frame, std::size_t begin, std::size_t end) {
    return ForEach(frame, begin, end, [&frame](Class* object, std::size_t sample) {
      std::uint32_t* word = frame.results + sample;
      for (std::size_t column = 0; column < kFailureColumn; ++column) word[column * kColumnWords] = 0;
      if (*FailureOf(frame, sample) != 0) return;
      Own::Arbitrate(*object);
      const auto put = [&word](auto value) {
        for (std::size_t half = 0; half < (sizeof value > 4 ? 2 : 1); ++half, word += kColumnWords)
          *word = static_cast<std::uint32_t>(BitsOf(value) >> 32 * half);
      };
      std::apply([&put](auto... values) { (put(values), ...); }, Own::ResultsOf(*object));
      object->~Class();
    });
  }

  static constexpr Body kBodies[] = {Act<kActors>...};
  static constexpr CompiledTest kCompiled = {sizeof...(kActors), kBodies,   Conclude,        1,
                                             kFailureColumn + 1, Construct, Failures::TextOf};
};

}  // namespace weakmem

// For the assert() of race/assert.h. Where nothing may be thrown, the process ends, and leaves a note of why.
[[noreturn, gnu::used]] inline void __weakmem_fail_assertion(const char* condition, const char* file, int line) {
  weakmem::Failures::pending = weakmem::Failures::NumberOf(file, line, "", condition);
  std::set_terminate([] {
    const char* const text = weakmem::Failures::TextOf(weakmem::Failures::pending);
    std::fprintf(stderr, "\nweakmem-crash: a failed assertion at %.*s\n",
                 static_cast<int>(__builtin_strcspn(text, "\n")), text);
    std::abort();
  });
  throw weakmem::FailedAssertion();
}

#ifdef WEAKMEM_DELAY
// The delay stressor has the compiler call these around each function, and so around each atomic operation.
extern "C" [[gnu::no_instrument_function, gnu::used]] inline void __cyg_profile_func_enter(void*, void*) {
  static thread_local std::uint32_t random =
      static_cast<std::uint32_t>(reinterpret_cast<std::uintptr_t>(&random) >> 12) | 1;
  random ^= random << 13, random ^= random >> 17, random ^= random << 5;
  for (std::uint32_t turns = random % 16 == 0 ? random >> 22 : 0; turns > 0; --turns) asm volatile("");
}
extern "C" [[gnu::no_instrument_function, gnu::used]] inline void __cyg_profile_func_exit(void*, void*) {}
#endif

#define WEAKMEM_REGISTER(number, ...)                                                             \
  extern "C" [[gnu::visibility("default")]] const ::weakmem::CompiledTest weakmem_test_##number = \
      ::weakmem::Racing<__VA_ARGS__>::kCompiled
