// A thread's registers, as the assembly in stand-ins/ leaves them on its stack.
#pragma once

#include <ucontext.h>

#include <algorithm>
#include <cstring>

#include "search/abi.h"

namespace weakmem::search {

#if defined(__x86_64__)
struct Registers {
  Word vectors[32];
  // rdi, rsi, rdx, rcx, r8, r9, rax, r10 and r11, which a call may change.
  Word scratch[9];
  Word kept[5], frame, flags, next, hook;

  void Return(Bits value) {
    scratch[6] = static_cast<Word>(value);
    scratch[2] = static_cast<Word>(value >> 64);
  }
  void SetCycleCounter(Word cycles) { Return(Bits{cycles >> 32} << 64 | (cycles & 0xffffffff)); }
};

// A long double may be held there between two accesses.
struct FloatStack {
  void Save() {
    unsigned short status = 0;
    asm volatile("fnstsw %0" : "=a"(status));
    if ((status & 0x3800) != 0) asm volatile("fnsave %0" : "=m"(bytes));
    isUsed = (status & 0x3800) != 0;
  }
  void Restore() {
    if (isUsed) asm volatile("frstor %0" : : "m"(bytes));
    if (isUsed) *this = {};
  }
  bool isUsed;
  char bytes[108];
};

inline Word InstructionIn(const ucontext_t& context) { return context.uc_mcontext.gregs[REG_RIP]; }
inline Word FrameIn(const ucontext_t& context) { return context.uc_mcontext.gregs[REG_RBP]; }
// A function begins with its return address on the stack.
constexpr Word kEntryOffset = 8;
#elif defined(__aarch64__)
struct Registers {
  Word vectors[48];
  Word keptVectors[16];
  // x0 to x18, which a call may change.
  Word scratch[19];
  Word kept[10], frame, next, flags, hook, padding;

  void Return(Bits value) {
    scratch[0] = static_cast<Word>(value);
    scratch[1] = static_cast<Word>(value >> 64);
  }
  void SetCycleCounter(Word cycles) { scratch[0] = cycles; }
};

struct FloatStack {
  void Save() {}
  void Restore() {}
};

inline Word InstructionIn(const ucontext_t& context) { return context.uc_mcontext.pc; }
inline Word FrameIn(const ucontext_t& context) { return context.uc_mcontext.regs[29]; }
constexpr Word kEntryOffset = 0;
#endif

// What a call has left in these registers would only make equal states look different.
inline void ClearScratch(Registers& registers, std::size_t arguments) {
  std::fill(std::begin(registers.vectors), std::end(registers.vectors), 0);
  std::fill(std::begin(registers.scratch) + arguments, std::end(registers.scratch), 0);
  registers.flags = 0;
}

template <class T = char>
T* At(Word address) {
  return reinterpret_cast<T*>(address);  // NOLINT(performance-no-int-to-ptr): a test's addresses arrive as integers.
}

inline Bits BitsAt(Word address, Word size) {
  Bits bits = 0;
  std::memcpy(&bits, At(address), size);
  return bits;
}

inline void SetBitsAt(Word address, Word size, Bits bits) { std::memcpy(At(address), &bits, size); }

}  // namespace weakmem::search
