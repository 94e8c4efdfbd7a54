// Allocation, and the functions on bytes and strings.
#pragma once

#include "stand-ins/services.h"

namespace weakmem::search {

// A wide access to shared memory is one request, where bytes would be eight.
struct [[gnu::packed, gnu::may_alias]] Unaligned {
  Word value;
};

[[noreturn]] void ThrowBadAlloc() WEAKMEM_SYMBOL("_ZSt17__throw_bad_allocv");

inline void* Allocate(Word size, Word alignment, bool isBlind = false) {
  const Call call{Service::kAllocate, 0, kRelaxed, kRelaxed, Role::kNone, false, false, isBlind};
  return reinterpret_cast<void*>(static_cast<Word>(weakmem_service(call, size, alignment, 0)));
}

inline void* New(Word size, Word alignment) {
  void* const block = Allocate(size, alignment);
  if (block == nullptr) ThrowBadAlloc();
  return block;
}

extern "C" {
void* memcpy(void* to, const void* from, Word size) {
  auto* next = static_cast<char*>(to);
  const auto* source = static_cast<const char*>(from);
  for (; size >= 8; size -= 8, next += 8, source += 8)
    reinterpret_cast<Unaligned*>(next)->value = reinterpret_cast<const Unaligned*>(source)->value;
  if (size >= 4) __builtin_memcpy(next, source, 4), size -= 4, next += 4, source += 4;
  while (size-- > 0) *next++ = *source++;
  return to;
}

void* memmove(void* to, const void* from, Word size) {
  if (reinterpret_cast<Word>(to) - reinterpret_cast<Word>(from) >= size) return memcpy(to, from, size);
  while (size-- > 0) static_cast<char*>(to)[size] = static_cast<const char*>(from)[size];
  return to;
}

void* memset(void* to, int byte, Word size) {
  auto* next = static_cast<char*>(to);
  for (; size >= 8; size -= 8, next += 8) reinterpret_cast<Unaligned*>(next)->value = ~0UL / 255 * (byte & 255);
  while (size-- > 0) *next++ = static_cast<char>(byte);
  return to;
}

void* __tsan_memcpy(void* to, const void* from, Word size) { return memcpy(to, from, size); }
void* __tsan_memmove(void* to, const void* from, Word size) { return memmove(to, from, size); }
void* __tsan_memset(void* to, int byte, Word size) { return memset(to, byte, size); }
void bzero(void* to, Word size) { memset(to, 0, size); }

// It may read every byte, so every byte counts for a race.
int memcmp(const unsigned char* a, const unsigned char* b, Word size) {
  int first = 0;
  for (Word at = 0; at < size; ++at) {
    const volatile int difference = a[at] - b[at];
    if (first == 0) first = difference;
  }
  return first;
}

int bcmp(const unsigned char* a, const unsigned char* b, Word size) { return memcmp(a, b, size); }

const char* memchr(const char* bytes, int byte, Word size) {
  for (; size > 0 && *bytes != static_cast<char>(byte); --size) ++bytes;
  return size > 0 ? bytes : nullptr;
}

Word strnlen(const char* text, Word most) {
  Word length = 0;
  while (length < most && text[length] != 0) ++length;
  return length;
}

Word strlen(const char* text) { return strnlen(text, ~0UL); }

int strncmp(const unsigned char* a, const unsigned char* b, Word most) {
  for (; most > 0 && *a == *b && *a != 0; --most) ++a, ++b;
  return most > 0 ? *a - *b : 0;
}

int strcmp(const unsigned char* a, const unsigned char* b) { return strncmp(a, b, ~0UL); }
const char* strchr(const char* text, int byte) { return memchr(text, byte, strlen(text) + 1); }
void* strcpy(char* to, const char* from) { return memcpy(to, from, strlen(from) + 1); }
void* strcat(char* to, const char* from) { return strcpy(to + strlen(to), from), to; }
void* strncpy(char* to, const char* from, Word size) { return memcpy(memset(to, 0, size), from, strnlen(from, size)); }
void* strdup(const char* text) { return strcpy(static_cast<char*>(Allocate(strlen(text) + 1, 0)), text); }

void* malloc(Word size) { return Allocate(size, 0); }
void* aligned_alloc(Word alignment, Word size) { return Allocate(size, alignment); }
void* memalign(Word alignment, Word size) { return Allocate(size, alignment); }
int posix_memalign(void** block, Word alignment, Word size) { return (*block = Allocate(size, alignment)) ? 0 : 12; }

// A new block holds zeros, also where its address is used again.
void* calloc(Word count, Word size) { return __builtin_mul_overflow(count, size, &size) ? nullptr : Allocate(size, 0); }

void free(void* block) {
  if (block != nullptr) Ask({Service::kFree}, block);
}

void* realloc(void* block, Word size) {
  void* const moved = malloc(size);
  if (block == nullptr || moved == nullptr) return moved;
  const Word old = Ask({Service::kSizeOfBlock}, block);
  memcpy(moved, block, old < size ? old : size);
  return free(block), moved;
}
}

#define WEAKMEM_NEW(name, symbol, parameters, block) \
  void* name parameters WEAKMEM_SYMBOL(symbol);      \
  void* name parameters { return block; }
#define WEAKMEM_DELETE(name, symbol)             \
  void name(void* block) WEAKMEM_SYMBOL(symbol); \
  void name(void* block) { free(block); }
#define WEAKMEM_OPERATORS(kind, letter, otherLetter)                                                    \
  WEAKMEM_NEW(New##kind, "_Zn" letter "m", (Word size), New(size, 0))                                   \
  WEAKMEM_NEW(TryNew##kind, "_Zn" letter "mRKSt9nothrow_t", (Word size), Allocate(size, 0))             \
  WEAKMEM_NEW(NewAligned##kind, "_Zn" letter "mSt11align_val_t", (Word size, Word by), New(size, by))   \
  WEAKMEM_NEW(TryNewAligned##kind, "_Zn" letter "mSt11align_val_tRKSt9nothrow_t", (Word size, Word by), \
              Allocate(size, by))                                                                       \
  WEAKMEM_DELETE(Delete##kind, "_Zd" otherLetter "Pv")                                                  \
  WEAKMEM_DELETE(DeleteSized##kind, "_Zd" otherLetter "Pvm")                                            \
  WEAKMEM_DELETE(DeleteTried##kind, "_Zd" otherLetter "PvRKSt9nothrow_t")                               \
  WEAKMEM_DELETE(DeleteAligned##kind, "_Zd" otherLetter "PvSt11align_val_t")                            \
  WEAKMEM_DELETE(DeleteSizedAligned##kind, "_Zd" otherLetter "PvmSt11align_val_t")

WEAKMEM_OPERATORS(Object, "w", "l")
WEAKMEM_OPERATORS(Array, "a", "a")

}  // namespace weakmem::search
