// What depends on the processor. Generated actors include this too, so it stays small.
#pragma once

#include <cstddef>

#if !defined(__x86_64__) && !defined(__aarch64__)
#error "weakmem supports x86-64 and arm64"
#endif

namespace weakmem::platform {

// No supported CPU has longer lines, and x86 fetches its 64-byte lines in pairs.
constexpr std::size_t kPadding = 128;

// Has no memory clobber, so that it orders nothing even for the compiler.
inline void Pause() {
#if defined(__x86_64__)
  asm volatile("pause");
#else
  asm volatile("yield");
#endif
}

// Hides a value from the optimiser. Arm orders accesses by dependencies that algebra would remove, as in `x ^ x`.
template <class T>
inline T KeepDependency(T value) {
#if defined(__aarch64__)
  asm volatile("" : "+r"(value));
#endif
  return value;
}

// Evicts a line from every cache. Only call this where CanEvictLines() holds.
inline void EvictLine(volatile void* address) {
#if defined(__x86_64__)
  asm volatile("clflushopt (%0)" : : "r"(address));
#else
  asm volatile("dc civac, %0" : : "r"(address));
#endif
}

}  // namespace weakmem::platform
