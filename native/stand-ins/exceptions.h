// Exceptions are unwound by the real library. They must lie in our heap, though, to be a part of their thread's state.
#pragma once

#include "stand-ins/memory.h"

namespace weakmem::search {

// The Itanium ABI's header ends with these, just before the object.
struct Unwinding {
  Word kind;
  void (*cleanUp)(int, Unwinding*);
  Word unused[2];
};

struct TypeInfo {
  const void* table;
  const char* name;
};

// Ours, at the start of the block, with room behind it for the library's.
struct ExceptionHeader {
  void (*destroy)(void*);
  char library[184];
};

extern "C" {
int* __cxa_init_primary_exception(void* object, const void* type, void (*destroy)(void*));
unsigned* __cxa_get_globals();
const TypeInfo* __cxa_current_exception_type();
int _Unwind_RaiseException(Unwinding*);

// A function whose name starts so is not instrumented.
[[gnu::noinline]] void weakmem_raw_count_uncaught() { ++__cxa_get_globals()[2]; }

void* __cxa_allocate_exception(Word size) noexcept {
  return static_cast<ExceptionHeader*>(Allocate(sizeof(ExceptionHeader) + size, 0, true)) + 1;
}

void __cxa_free_exception(void* object) noexcept { free(static_cast<ExceptionHeader*>(object) - 1); }
}

[[noreturn]] void Throw(void* object, const TypeInfo* type, void (*destroy)(void*)) WEAKMEM_SYMBOL("__cxa_throw");
void Throw(void* object, const TypeInfo* type, void (*destroy)(void*)) {
  static_cast<ExceptionHeader*>(object)[-1].destroy = destroy;
  *__cxa_init_primary_exception(object, type, destroy) = 1;
  Unwinding* const unwinding = static_cast<Unwinding*>(object) - 1;
  unwinding->cleanUp = [](int, Unwinding* ended) {
    if (const auto destructor = reinterpret_cast<ExceptionHeader*>(ended + 1)[-1].destroy) destructor(ended + 1);
    __cxa_free_exception(ended + 1);
  };
  weakmem_raw_count_uncaught();
  _Unwind_RaiseException(unwinding);
  End(Service::kFault, "throws _ZN_", type->name, ", which nothing catches");
}

[[noreturn]] void Terminate() WEAKMEM_SYMBOL("_ZSt9terminatev");
void Terminate() {
  const TypeInfo* const type = __cxa_current_exception_type();
  const Call fault{Service::kFault, 0, kRelaxed, kRelaxed, Role::kNone, false, false, true};
  if (type != nullptr)
    Ask(fault, "throws _ZN_", reinterpret_cast<Word>(type->name),
        reinterpret_cast<Word>(" where no exception may escape"));
  End(Service::kFault, "calls std::terminate(), as a std::thread does that is destroyed without a join");
}

[[noreturn]] void FailCheck(const char*, int, const char*, const char* condition)
    WEAKMEM_SYMBOL("_ZSt21__glibcxx_assert_failPKciS0_S0_");
void FailCheck(const char*, int, const char*, const char* condition) { End(Service::kAssertion, condition); }

// A standard exception is its table and a pointer to counted text. The count is too large ever to come down to none.
inline void ConstructError(const void** error, const void* const* table, const char* text, Word length) {
  auto* const header = static_cast<Word*>(Allocate(3 * sizeof(Word) + length + 1, 0, true));
  header[0] = header[1] = length;
  header[2] = 1 << 30;
  error[0] = table + 2;
  error[1] = memcpy(header + 3, text, length);
}

[[noreturn]] inline void ThrowError(const void* const* table, const TypeInfo& type, const char* text) {
  void* const error = __cxa_allocate_exception(4 * sizeof(Word));
  ConstructError(static_cast<const void**>(error), table, text, strlen(text));
  Throw(error, &type, nullptr);
}

struct String {
  const char* text;
  Word length;
};

#define WEAKMEM_CONSTRUCTORS(Name, symbol, kind)                                                                       \
  void Name##kind(const void** error, const char* text) WEAKMEM_SYMBOL("_ZN" symbol #kind "EPKc");                     \
  void Name##kind(const void** error, const char* text) { ConstructError(error, k##Name##Table, text, strlen(text)); } \
  void Name##kind(const void** error, const String& text)                                                              \
      WEAKMEM_SYMBOL("_ZN" symbol #kind "ERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE");                    \
  void Name##kind(const void** error, const String& text) {                                                            \
    ConstructError(error, k##Name##Table, text.text, text.length);                                                     \
  }

#define WEAKMEM_THROWER(Name, symbol, thrower)                             \
  extern const void* const k##Name##Table[] WEAKMEM_SYMBOL("_ZTV" symbol); \
  extern const TypeInfo k##Name##Type WEAKMEM_SYMBOL("_ZTI" symbol);       \
  [[noreturn]] void Throw##Name(const char* text) WEAKMEM_SYMBOL(thrower); \
  void Throw##Name(const char* text) { ThrowError(k##Name##Table, k##Name##Type, text); }

#define WEAKMEM_ERROR(Name, symbol, thrower) \
  WEAKMEM_THROWER(Name, symbol, thrower)     \
  WEAKMEM_CONSTRUCTORS(Name, symbol, C1)     \
  WEAKMEM_CONSTRUCTORS(Name, symbol, C2)

WEAKMEM_ERROR(Logic, "St11logic_error", "_ZSt19__throw_logic_errorPKc")
WEAKMEM_ERROR(Domain, "St12domain_error", "_ZSt20__throw_domain_errorPKc")
WEAKMEM_ERROR(Argument, "St16invalid_argument", "_ZSt24__throw_invalid_argumentPKc")
WEAKMEM_ERROR(Length, "St12length_error", "_ZSt20__throw_length_errorPKc")
WEAKMEM_ERROR(OutOfRange, "St12out_of_range", "_ZSt20__throw_out_of_rangePKc")
WEAKMEM_ERROR(Runtime, "St13runtime_error", "_ZSt21__throw_runtime_errorPKc")
WEAKMEM_ERROR(Range, "St11range_error", "_ZSt19__throw_range_errorPKc")
WEAKMEM_ERROR(Overflow, "St14overflow_error", "_ZSt22__throw_overflow_errorPKc")
WEAKMEM_ERROR(Underflow, "St15underflow_error", "_ZSt23__throw_underflow_errorPKc")

[[noreturn]] void ThrowFormatted(const char* text) WEAKMEM_SYMBOL("_ZSt24__throw_out_of_range_fmtPKcz");
void ThrowFormatted(const char* text) { ThrowOutOfRange(text); }

#define WEAKMEM_BARE_ERROR(Name, symbol, thrower)                          \
  extern const void* const k##Name##Table[] WEAKMEM_SYMBOL("_ZTV" symbol); \
  extern const TypeInfo k##Name##Type WEAKMEM_SYMBOL("_ZTI" symbol);       \
  [[noreturn]] void Throw##Name() WEAKMEM_SYMBOL(thrower);                 \
  void Throw##Name() { ThrowError(k##Name##Table, k##Name##Type, ""); }

WEAKMEM_BARE_ERROR(NoMemory, "St9bad_alloc", "_ZSt17__throw_bad_allocv")
WEAKMEM_BARE_ERROR(ArrayLength, "St20bad_array_new_length", "_ZSt28__throw_bad_array_new_lengthv")
WEAKMEM_BARE_ERROR(NoFunction, "St17bad_function_call", "_ZSt25__throw_bad_function_callv")
WEAKMEM_BARE_ERROR(Cast, "St8bad_cast", "__cxa_bad_cast")

extern const void* const kSystemTable[] WEAKMEM_SYMBOL("_ZTVSt12system_error");
extern const TypeInfo kSystemType WEAKMEM_SYMBOL("_ZTISt12system_error");
const void* GenericCategory() WEAKMEM_SYMBOL("_ZNSt3_V216generic_categoryEv");

[[noreturn]] void ThrowSystem(int code) WEAKMEM_SYMBOL("_ZSt20__throw_system_errori");
void ThrowSystem(int code) {
  auto** const error = static_cast<const void**>(__cxa_allocate_exception(4 * sizeof(Word)));
  ConstructError(error, kSystemTable, "", 0);
  error[2] = reinterpret_cast<const void*>(static_cast<Word>(code));
  error[3] = GenericCategory();
  Throw(error, &kSystemType, nullptr);
}

}  // namespace weakmem::search
