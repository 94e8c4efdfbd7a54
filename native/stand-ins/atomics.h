// With -fsanitize=thread, compilers turn each atomic operation into one of these calls.
#pragma once

#include "stand-ins/services.h"

namespace weakmem::search {

// Compilers do not pass on reliably that a compare-exchange is weak, so headers/prelude.h sets this just before.
inline thread_local bool isNextWeak;

inline Order OrderOf(int order) { return static_cast<Order>((order & 7) == kConsume ? kAcquire : order & 7); }

template <class T>
T Operate(Service service, const volatile void* cell, int order, T operand) {
  return static_cast<T>(Ask({service, sizeof(T), OrderOf(order), OrderOf(order)}, cell, operand));
}

template <class T>
bool Swap(const volatile void* cell, T* expected, T desired, int success, int failure) {
  const bool isWeak = isNextWeak;
  isNextWeak = false;
  T wanted;
  __builtin_memcpy(&wanted, expected, sizeof wanted);
  const Call call{Service::kCompareExchange, sizeof(T), OrderOf(success), OrderOf(failure), Role::kNone, isWeak};
  const T seen = static_cast<T>(Ask(call, cell, desired, wanted));
  if (seen == wanted && !(isWeak && Ask({Service::kFailedSpuriously}))) return true;
  __builtin_memcpy(expected, &seen, sizeof seen);
  return false;
}

template <class T>
T Nand(volatile void* cell, T operand, int order) {
  T seen = 0;
  while (!Swap<T>(cell, &seen, ~(seen & operand), order, kRelaxed)) continue;
  return seen;
}

// What the compiler calls for a type that it has no instruction for. One of an odd size is not followed.
inline unsigned char SizeOfAtomic(Word size) {
  if (size > 16 || (size & (size - 1)) != 0) End(Service::kUnknown, "uses an atomic variable that needs a lock");
  return size;
}

inline Bits BitsIn(const void* value, Word size) {
  Bits bits = 0;
  memcpy(&bits, value, size);
  return bits;
}

#define WEAKMEM_UPDATE(bits, T, name, service)                                \
  T __tsan_atomic##bits##_##name(volatile void* cell, T operand, int order) { \
    return Operate<T>(Service::service, cell, order, operand);                \
  }

#define WEAKMEM_ATOMICS(bits, T)                                                                               \
  T __tsan_atomic##bits##_load(const volatile void* cell, int order) {                                         \
    return Operate<T>(Service::kLoad, cell, order, 0);                                                         \
  }                                                                                                            \
  void __tsan_atomic##bits##_store(volatile void* cell, T value, int order) {                                  \
    Operate<T>(Service::kStore, cell, order, value);                                                           \
  }                                                                                                            \
  WEAKMEM_UPDATE(bits, T, exchange, kExchange)                                                                 \
  WEAKMEM_UPDATE(bits, T, fetch_add, kAdd)                                                                     \
  WEAKMEM_UPDATE(bits, T, fetch_sub, kSub)                                                                     \
  WEAKMEM_UPDATE(bits, T, fetch_and, kAnd)                                                                     \
  WEAKMEM_UPDATE(bits, T, fetch_or, kOr)                                                                       \
  WEAKMEM_UPDATE(bits, T, fetch_xor, kXor)                                                                     \
  T __tsan_atomic##bits##_fetch_nand(volatile void* cell, T operand, int order) {                              \
    return Nand<T>(cell, operand, order);                                                                      \
  }                                                                                                            \
  bool __tsan_atomic##bits##_compare_exchange_strong(volatile void* cell, void* seen, T to, int yes, int no) { \
    return Swap<T>(cell, static_cast<T*>(seen), to, yes, no);                                                  \
  }                                                                                                            \
  bool __tsan_atomic##bits##_compare_exchange_weak(volatile void* cell, void* seen, T to, int yes, int no) {   \
    isNextWeak = true;                                                                                         \
    return Swap<T>(cell, static_cast<T*>(seen), to, yes, no);                                                  \
  }                                                                                                            \
  T __tsan_atomic##bits##_compare_exchange_val(volatile void* cell, T seen, T to, int yes, int no) {           \
    const T wanted = seen;                                                                                     \
    const bool isSpurious = !Swap<T>(cell, &seen, to, yes, no) && seen == wanted;                              \
    failedUnnoticed = isSpurious;                                                                              \
    return seen;                                                                                               \
  }

// Clang takes a compare-exchange to have succeeded if it saw the expected value, so the prelude asks afterwards.
inline thread_local bool failedUnnoticed;

extern "C" {
WEAKMEM_ATOMICS(8, unsigned char)
WEAKMEM_ATOMICS(16, unsigned short)
WEAKMEM_ATOMICS(32, unsigned)
WEAKMEM_ATOMICS(64, Word)
WEAKMEM_ATOMICS(128, Bits)

// std::atomic<std::shared_ptr> is trusted, though libstdc++ gives up its lock after a load with a relaxed order.
Word weakmem_unlock_pointer(volatile void* cell, Word operand, int order) {
  return Operate<Word>(Service::kSub, cell, order == kSeqCst ? kSeqCst : kRelease, operand);
}

void __weakmem_before_compare_exchange(int isWeak) { isNextWeak = isWeak != 0; }

int __weakmem_after_compare_exchange(int succeeded) {
  const bool failed = failedUnnoticed;
  failedUnnoticed = isNextWeak = false;
  return succeeded && !failed;
}

void __tsan_atomic_thread_fence(int order) {
  if (OrderOf(order) != kRelaxed) Ask({Service::kFence, 0, OrderOf(order)});
}
void __tsan_atomic_signal_fence(int) {}
}

void LoadAny(Word size, void* cell, void* result, int order) WEAKMEM_SYMBOL("__atomic_load");
void LoadAny(Word size, void* cell, void* result, int order) {
  const Bits seen = Ask({Service::kLoad, SizeOfAtomic(size), OrderOf(order), OrderOf(order)}, cell);
  memcpy(result, &seen, size);
}

void StoreAny(Word size, void* cell, void* value, int order) WEAKMEM_SYMBOL("__atomic_store");
void StoreAny(Word size, void* cell, void* value, int order) {
  Ask({Service::kStore, SizeOfAtomic(size), OrderOf(order), OrderOf(order)}, cell, BitsIn(value, size));
}

void ExchangeAny(Word size, void* cell, void* value, void* result, int order) WEAKMEM_SYMBOL("__atomic_exchange");
void ExchangeAny(Word size, void* cell, void* value, void* result, int order) {
  const Call call{Service::kExchange, SizeOfAtomic(size), OrderOf(order), OrderOf(order)};
  const Bits seen = Ask(call, cell, BitsIn(value, size));
  memcpy(result, &seen, size);
}

bool SwapAny(Word size, void* cell, void* seen, void* to, int yes, int no) WEAKMEM_SYMBOL("__atomic_compare_exchange");
bool SwapAny(Word size, void* cell, void* seen, void* to, int yes, int no) {
  const auto swap = [&](auto zero) {
    using T = decltype(zero);
    return Swap<T>(cell, static_cast<T*>(seen), static_cast<T>(BitsIn(to, size)), yes, no);
  };
  if (SizeOfAtomic(size) > 4) return size == 8 ? swap(Word{}) : swap(Bits{});
  return size == 4 ? swap(0U) : size == 2 ? swap(static_cast<unsigned short>(0)) : swap(static_cast<unsigned char>(0));
}

bool IsLockFree(Word size, const void*) WEAKMEM_SYMBOL("__atomic_is_lock_free");
bool IsLockFree(Word size, const void*) { return size <= 16 && (size & (size - 1)) == 0; }

}  // namespace weakmem::search
