// std::atomic on raw memory. Orders are template arguments, because GCC silently compiles an order that is
// known only at run time as seq_cst. Nothing is inlined, so that each operation can be disassembled by name.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace weakmem::atomics {

// The operands of a call, which is also where its results go.
struct Operands {
  unsigned char first[8];
  unsigned char second[8];
};

using Operation = void (*)(void* cell, Operands& operands);

template <class T>
T Get(const unsigned char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <class T>
void Put(unsigned char* bytes, T value) {
  std::memcpy(bytes, &value, sizeof value);
}

template <class T>
std::atomic<T>& AtomicAt(void* cell) {
  static_assert(std::atomic<T>::is_always_lock_free && sizeof(std::atomic<T>) == sizeof(T));
  return *static_cast<std::atomic<T>*>(cell);
}

template <class T, std::memory_order kOrder>
[[gnu::noinline]] void Load(void* cell, Operands& operands) {
  Put(operands.first, AtomicAt<T>(cell).load(kOrder));
}

template <class T, std::memory_order kOrder>
[[gnu::noinline]] void Store(void* cell, Operands& operands) {
  AtomicAt<T>(cell).store(Get<T>(operands.first), kOrder);
}

enum class Change : std::uint8_t { kExchange, kAdd, kSub, kAnd, kOr, kXor };

template <class T, std::memory_order kOrder, Change kChange>
[[gnu::noinline]] void Update(void* cell, Operands& operands) {
  std::atomic<T>& atomic = AtomicAt<T>(cell);
  const T operand = Get<T>(operands.first);
  T seen{};
  if constexpr (std::is_floating_point_v<T>) {
    seen = atomic.load(std::memory_order_relaxed);
    while (!atomic.compare_exchange_weak(seen, kChange == Change::kAdd ? seen + operand : seen - operand, kOrder,
                                         std::memory_order_relaxed)) {
    }
  } else {
    if constexpr (kChange == Change::kExchange) seen = atomic.exchange(operand, kOrder);
    if constexpr (kChange == Change::kAdd) seen = atomic.fetch_add(operand, kOrder);
    if constexpr (kChange == Change::kSub) seen = atomic.fetch_sub(operand, kOrder);
    if constexpr (kChange == Change::kAnd) seen = atomic.fetch_and(operand, kOrder);
    if constexpr (kChange == Change::kOr) seen = atomic.fetch_or(operand, kOrder);
    if constexpr (kChange == Change::kXor) seen = atomic.fetch_xor(operand, kOrder);
  }
  Put(operands.first, seen);
}

// Compilers want success to be at least as strong as failure, though C++17 no longer does.
constexpr std::memory_order AtLeast(std::memory_order success, std::memory_order failure) {
  if (failure == std::memory_order_seq_cst || success == std::memory_order_relaxed) return failure;
  return failure == std::memory_order_acquire && success == std::memory_order_release ? std::memory_order_acq_rel
                                                                                      : success;
}

// Leaves the value seen in `first`, and in the first byte of `second` whether the exchange happened.
template <class T, std::memory_order kSuccess, std::memory_order kFailure, bool kWeak>
[[gnu::noinline]] void CompareExchange(void* cell, Operands& operands) {
  constexpr std::memory_order kOrder = AtLeast(kSuccess, kFailure);
  T seen = Get<T>(operands.first);
  const T desired = Get<T>(operands.second);
  const bool stored = kWeak ? AtomicAt<T>(cell).compare_exchange_weak(seen, desired, kOrder, kFailure)
                            : AtomicAt<T>(cell).compare_exchange_strong(seen, desired, kOrder, kFailure);
  Put(operands.first, seen);
  Put(operands.second, stored);
}

template <std::memory_order kOrder>
[[gnu::noinline]] void Fence() {
  std::atomic_thread_fence(kOrder);
}

}  // namespace weakmem::atomics
