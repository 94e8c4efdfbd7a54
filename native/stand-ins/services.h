// The stand-ins take the place of the C and C++ libraries in a test that is searched. They are instrumented like the
// user's code. They include no system header, since their own declarations would clash with those.
#pragma once

#include "search/abi.h"

// Gives a function the name by which the C++ library exports it.
#define WEAKMEM_SYMBOL(name) __asm__(name)

extern "C" {
weakmem::search::Bits weakmem_service(weakmem::search::Call call, weakmem::search::Word address,
                                      weakmem::search::Bits operand, weakmem::search::Bits expected);
extern weakmem::search::Control weakmem_control;
void* memcpy(void* to, const void* from, unsigned long size);
void* memset(void* to, int byte, unsigned long size);
unsigned long strlen(const char* text);
int* __errno_location();
}

namespace weakmem::search {

enum Error { kNotPermitted = 1, kAgain = 11, kBusy = 16, kInvalid = 22, kDeadlock = 35, kTimedOut = 110 };

inline Bits Ask(Call call, const volatile void* address = nullptr, Bits operand = 0, Bits expected = 0) {
  return weakmem_service(call, reinterpret_cast<Word>(address), operand, expected);
}

inline Word AskAbout(Service service, Word number) { return weakmem_service({service}, number, 0, 0); }

// The three texts are joined.
[[noreturn]] inline void End(Service ending, const char* first, const char* second = "", const char* third = "") {
  for (;;) Ask({ending}, first, reinterpret_cast<Word>(second), reinterpret_cast<Word>(third));
}

inline unsigned Access(Service service, const void* word, Order order, Role role, unsigned operand = 0) {
  return Ask({service, 4, order, order, role}, word, operand);
}

// Returns what it saw.
inline unsigned CompareExchange(const void* word, unsigned expected, unsigned desired, Role role, bool blocks = false) {
  return Ask({Service::kCompareExchange, 4, kAcquire, kRelaxed, role, false, blocks}, word, desired, expected);
}

inline unsigned LoadOtherThan(const void* word, unsigned value, Order order, Role role) {
  return Ask({Service::kLoad, 4, order, order, role, false, true}, word, 0, value);
}

}  // namespace weakmem::search
