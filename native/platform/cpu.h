// What depends on the processor. Generated actors include this too, so it stays small.
#pragma once

#include <cstddef>
#include <cstdint>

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

// A counter that all cores share, and that can be read without touching memory.
inline std::uint64_t Ticks() {
#if defined(__x86_64__)
  return __builtin_ia32_rdtsc();
#else
  std::uint64_t ticks;
  asm volatile("mrs %0, cntvct_el0" : "=r"(ticks));
  return ticks;
#endif
}

// Starts to fetch a line for writing. It is only a hint, and changes no memory.
inline void ClaimLine(const void* address) {
#if defined(__x86_64__)
  asm volatile("prefetchw (%0)" : : "r"(address));
#else
  __builtin_prefetch(address, 1);
#endif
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
