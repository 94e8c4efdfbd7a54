// What generated actors are written in: memory accesses, and the corners of JavaScript's arithmetic.
#pragma once

#include <atomic>
#include <cstdint>

#include "actor/abi.h"
#include "platform/cpu.h"

namespace weakmem {

using platform::KeepDependency;
using platform::Pause;

using i8 = std::int8_t;
using u8 = std::uint8_t;
using i16 = std::int16_t;
using u16 = std::uint16_t;
using i32 = std::int32_t;
using u32 = std::uint32_t;
using i64 = std::int64_t;
using u64 = std::uint64_t;
using i128 = __int128;
using f32 = float;
using f64 = double;

constexpr auto relaxed = std::memory_order_relaxed;
constexpr auto acquire = std::memory_order_acquire;
constexpr auto release = std::memory_order_release;
constexpr auto acq_rel = std::memory_order_acq_rel;
constexpr auto seq_cst = std::memory_order_seq_cst;

#define WEAKMEM_INLINE inline __attribute__((always_inline))

WEAKMEM_INLINE void CompilerBarrier() { asm volatile("" ::: "memory"); }

template <class To, class From>
WEAKMEM_INLINE To BitCast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  __builtin_memcpy(&to, &from, sizeof to);
  return to;
}

// A loop that does nothing visible is undefined in C++ and an honest hang in JavaScript.
WEAKMEM_INLINE void KeepLoop() { asm volatile(""); }

WEAKMEM_INLINE void YieldIfCrowded(const Frame& frame, unsigned& turns) {
  if (frame.yield != nullptr && ++turns % 256 == 0) frame.yield();
}

// Compare-exchange looks at bits, so every NaN goes to memory as the same one.
template <class Float>
WEAKMEM_INLINE Float Canonical(Float value) {
  return __builtin_isnan(value) ? static_cast<Float>(__builtin_nan("")) : value;
}

// C++17 has no fetch operations on floats and booleans, and no fetch_max.
template <std::memory_order kOrder, class Atomic, class Change>
WEAKMEM_INLINE auto FetchUpdate(Atomic& cell, Change change) {
  auto seen = cell.load(relaxed);
  while (!cell.compare_exchange_weak(seen, change(seen), kOrder, relaxed)) {
  }
  return seen;
}

// If `value` points at or near the bytes from `start`, it becomes as far from `base`.
WEAKMEM_INLINE u64 Rebase(u64 value, const char* start, u64 bytes, u64 margin, u64 base) {
  const u64 offset = value - reinterpret_cast<u64>(start);
  return offset + margin < bytes + 2 * margin ? base + offset : value;
}

// ECMA-262 ToUint32. A cast of a double that does not fit would be undefined.
WEAKMEM_INLINE u32 ToUint32(f64 value) {
  if (__builtin_fabs(value) < 0x1p63) return static_cast<u32>(static_cast<i64>(value));
  return __builtin_isfinite(value) ? static_cast<u32>(static_cast<i64>(__builtin_fmod(value, 0x1p32))) : 0;
}

WEAKMEM_INLINE bool Truthy(f64 value) { return value < 0 || value > 0; }

WEAKMEM_INLINE f64 Min(f64 a, f64 b) {
  if (a == b) return __builtin_signbit(a) ? a : b;
  return __builtin_isnan(a) || a < b ? a : b;
}

WEAKMEM_INLINE f64 Max(f64 a, f64 b) { return -Min(-a, -b); }

WEAKMEM_INLINE i64 Min(i64 a, i64 b) { return a < b ? a : b; }

WEAKMEM_INLINE i64 Max(i64 a, i64 b) { return a < b ? b : a; }

}  // namespace weakmem
