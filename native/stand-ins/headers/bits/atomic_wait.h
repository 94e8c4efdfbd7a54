// In place of libstdc++'s, which spins and keeps a table of waiters. std::atomic calls these.
#pragma once
#pragma GCC system_header

#include <bits/c++config.h>
#include <bits/move.h>

#ifndef __cpp_lib_atomic_wait
#define __cpp_lib_atomic_wait 201907L
#endif

extern "C" void __weakmem_wait(const volatile void* cell, unsigned long size, const void* old) noexcept;
extern "C" void __weakmem_notify(const volatile void* cell, unsigned long size, bool all) noexcept;

namespace std {
namespace __detail {
using __platform_wait_t = int;
inline constexpr unsigned long __platform_wait_alignment = 4;
inline void __thread_yield() noexcept {}
inline void __thread_relax() noexcept {}
}  // namespace __detail

template <class Cell, class T, class Load>
void __atomic_wait_address_v(const Cell* cell, T old, Load load, bool = false) noexcept {
  const auto isUnchanged = [&] {
    const T now = load();
    return __builtin_memcmp(std::__addressof(now), std::__addressof(old), sizeof(T)) == 0;
  };
  while (isUnchanged()) __weakmem_wait(cell, sizeof(T), std::__addressof(old));
}

template <class Cell>
void __atomic_notify_address(const Cell* cell, bool all, bool = false) noexcept {
  __weakmem_notify(cell, sizeof(Cell), all);
}
}  // namespace std
