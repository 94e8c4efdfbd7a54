// Comes before each file that is searched, in C and in C++.
#pragma once
#pragma GCC system_header

// A function that opts out of ThreadSanitizer would hide which of its accesses are atomic.
#define no_sanitize(...) unused
#define __no_sanitize__(...) unused
#define no_sanitize_thread unused
#define __no_sanitize_thread__ unused
#define disable_sanitizer_instrumentation unused

// Each compare-exchange is told beforehand whether it is weak, and asked afterwards whether it failed for no reason.
#define WEAKMEM_MARKED(isWeak, call) \
  (__weakmem_before_compare_exchange(isWeak), __weakmem_after_compare_exchange(call) != 0)

#ifdef __cplusplus
#if __has_include(<bits/c++config.h>)
#include <bits/c++config.h>
// std::string is then compiled with the test, and so is instrumented.
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1
// std::shared_ptr then leaves out a short cut that only the hardware makes right.
#undef _GLIBCXX_TSAN
#define _GLIBCXX_TSAN 1
#endif

extern "C" void __weakmem_before_compare_exchange(int isWeak) noexcept;
extern "C" int __weakmem_after_compare_exchange(int succeeded) noexcept;

template <class T>
struct __weakmem_same {
  typedef T type;
};

// Functions, since a macro would take the commas of a template's arguments for its own.
template <class Cell, class T>
bool __weakmem_swap_n(Cell cell, T* seen, typename __weakmem_same<T>::type to, bool isWeak, int yes, int no) noexcept {
  return WEAKMEM_MARKED(isWeak, __atomic_compare_exchange_n(cell, seen, to, false, yes, no));
}
template <class Cell, class Seen, class To>
bool __weakmem_swap(Cell cell, Seen seen, To to, bool isWeak, int yes, int no) noexcept {
  return WEAKMEM_MARKED(isWeak, __atomic_compare_exchange(cell, seen, to, false, yes, no));
}
#define __atomic_compare_exchange_n(...) __weakmem_swap_n(__VA_ARGS__)
#define __atomic_compare_exchange(...) __weakmem_swap(__VA_ARGS__)
#else
void __weakmem_before_compare_exchange(int isWeak);
int __weakmem_after_compare_exchange(int succeeded);
#define __atomic_compare_exchange_n(cell, seen, to, isWeak, yes, no) \
  WEAKMEM_MARKED(isWeak, __atomic_compare_exchange_n(cell, seen, to, 0, yes, no))
#define __atomic_compare_exchange(cell, seen, to, isWeak, yes, no) \
  WEAKMEM_MARKED(isWeak, __atomic_compare_exchange(cell, seen, to, 0, yes, no))
#endif

#ifdef __clang__
#define __c11_atomic_compare_exchange_weak(...) WEAKMEM_MARKED(1, __c11_atomic_compare_exchange_strong(__VA_ARGS__))
#endif
