// What a test prints is dropped, since a search runs each step many times. The text is still read, and so may race.
#pragma once

#include "stand-ins/memory.h"

#define WEAKMEM_WITH_ARGUMENTS(last, result) \
  __builtin_va_list arguments;               \
  __builtin_va_start(arguments, last);       \
  const int length = result;                 \
  __builtin_va_end(arguments);               \
  return length

namespace weakmem::search {

// The real function, under a name that we do not define.
extern "C" int __snprintf_chk(char* to, Word size, int flag, Word room, const char* format, ...);

// The real function writes here unseen. Clearing it, which is seen, makes it a part of the thread's state.
inline thread_local struct { char specifier[32], text[400]; } scratch;

template <class Value>
Word Convert(Value value) {
  constexpr Word kRoom = sizeof scratch.text;
  memset(scratch.text, 0, kRoom);
  const Word length = __snprintf_chk(scratch.text, kRoom, 0, kRoom, scratch.specifier, value);
  if (length >= kRoom) End(Service::kUnknown, "formats a very long number");
  return length;
}

// Writes what fits of one conversion at a time.
inline int Format(char* to, Word room, const char* format, __builtin_va_list arguments) {
  Word length = 0;
  const auto put = [&](const char* text, Word size) {
    for (Word at = 0; at < size; ++at, ++length) {
      const volatile char next = text[at];
      if (length + 1 < room) to[length] = next;
    }
  };
  for (; *format != 0; ++format) {
    if (*format != '%' || *++format == '%') {
      put(format, 1);
      continue;
    }
    memset(&scratch, 0, sizeof scratch);
    char* next = scratch.specifier;
    long numbers[2] = {0, -1};
    for (*next++ = '%'; *format != 0 && strchr("-+ #.*0123456789hlLzjt", *format) && next < scratch.specifier + 16;) {
      const bool isPrecision = numbers[1] >= 0;
      if (*format == '.') numbers[1] = 0;
      if (*format >= '0' && *format <= '9') numbers[isPrecision] = 10 * numbers[isPrecision] + *format - '0';
      if (*format == '*') numbers[isPrecision] = __builtin_va_arg(arguments, int);
      if ((*next++ = *format++) == '*') --next, next += __snprintf_chk(next, 12, 0, 12, "%ld", numbers[isPrecision]);
    }
    if (!strchr("sdiuoxXcpfFeEgGaA", *next = *format) || *format == 0) End(Service::kUnknown, "uses an unusual format");
    if (*format == 's') {
      const char* const text = __builtin_va_arg(arguments, const char*);
      const long size = text != nullptr ? strnlen(text, numbers[1]) : 0;
      const bool isLeft = strchr(scratch.specifier, '-') != nullptr;
      if (isLeft) put(text, size);
      for (long missing = (numbers[0] < 0 ? -numbers[0] : numbers[0]) - size; missing > 0; --missing) put(" ", 1);
      if (!isLeft) put(text, size);
    } else if (!strchr("fFeEgGaA", *format)) {
      put(scratch.text, Convert(__builtin_va_arg(arguments, Word)));
    } else {
      const bool isLong = next[-1] == 'L';
      put(scratch.text,
          isLong ? Convert(__builtin_va_arg(arguments, long double)) : Convert(__builtin_va_arg(arguments, double)));
    }
    memset(&scratch, 0, sizeof scratch);
  }
  if (room > 0) to[length < room ? length : room - 1] = 0;
  return static_cast<int>(length);
}

inline Word Consume(const volatile char* text, Word size) {
  for (Word at = 0; at < size; ++at) static_cast<void>(text[at] + 0);
  return size;
}

extern "C" {
int vsnprintf(char* to, Word room, const char* format, __builtin_va_list rest) {
  return Format(to, room, format, rest);
}
int vfprintf(void*, const char* format, __builtin_va_list rest) { return Format(nullptr, 0, format, rest); }
int vprintf(const char* format, __builtin_va_list rest) { return Format(nullptr, 0, format, rest); }
int snprintf(char* to, Word room, const char* f, ...) { WEAKMEM_WITH_ARGUMENTS(f, Format(to, room, f, arguments)); }
int sprintf(char* to, const char* f, ...) { WEAKMEM_WITH_ARGUMENTS(f, Format(to, ~0UL, f, arguments)); }
int printf(const char* f, ...) { WEAKMEM_WITH_ARGUMENTS(f, Format(nullptr, 0, f, arguments)); }
int fprintf(void*, const char* f, ...) { WEAKMEM_WITH_ARGUMENTS(f, Format(nullptr, 0, f, arguments)); }
int puts(const char* text) { return static_cast<int>(strlen(text)); }
int fputs(const char* text, void*) { return puts(text); }
void perror(const char* text) { puts(text); }
Word fwrite(const char* bytes, Word size, Word count, void*) { return Consume(bytes, size * count), count; }
}

// No stream can be made in a search, so the only ones are std::cout and its like.
void* Insert(void* stream, const char* text, long size)
    WEAKMEM_SYMBOL("_ZSt16__ostream_insertIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_PKS3_l");
void* Insert(void* stream, const char* text, long size) { return Consume(text, size), stream; }

void* InsertText(void* stream, const char* text)
    WEAKMEM_SYMBOL("_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_PKc");
void* InsertText(void* stream, const char* text) { return puts(text), stream; }

// The calls that lib/compile/cpp/instrument/library-calls.ts drops go to one of these.
extern "C" void* weakmem_return_first(void* first) { return first; }
extern "C" long weakmem_return_zero() { return 0; }

}  // namespace weakmem::search
