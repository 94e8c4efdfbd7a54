// What a test's class offers, and the description of it that lib/compile/cpp/descriptions.ts finds in the library.
#pragma once

#include <cstddef>
#include <cstdint>
#include <tuple>
#include <type_traits>
#include <utility>

namespace weakmem {

constexpr std::size_t kMostResults = 16;

template <std::size_t kLength>
struct Description {
  char mark[16];
  std::uint32_t number, line, actors, bytes;
  // For each result: bool, signed, unsigned or floating, in capitals if it has more than 32 bits.
  char kinds[kMostResults + 4];
  char text[kLength];
};

template <class Class, class Member>
Class* OwnerOf(Member Class::*);

template <auto kActor>
using ClassOf = std::remove_pointer_t<decltype(OwnerOf(kActor))>;

// Actors may be inherited, so the test's class is the most derived of theirs.
template <class First, class... Others>
struct MostDerived {
  using Type = First;
};
template <class First, class Second, class... Others>
struct MostDerived<First, Second, Others...>
    : MostDerived<std::conditional_t<std::is_base_of_v<First, Second>, Second, First>, Others...> {};

template <class T, class = void>
constexpr bool kHasArbiter = false;
template <class T>
constexpr bool kHasArbiter<T, std::void_t<decltype(std::declval<T&>().arbiter())>> = true;

template <class T, class = void>
constexpr bool kHasResult = false;
template <class T>
constexpr bool kHasResult<T, std::void_t<decltype(std::declval<T&>().result())>> = true;

// A member that is private, or takes arguments, would otherwise be left out in silence.
struct Names {
  int arbiter;
};
template <class T>
struct WithNames : T, Names {};
template <class T, class = void>
constexpr bool kNamesArbiter = true;
template <class T>
constexpr bool kNamesArbiter<T, std::void_t<decltype(&WithNames<T>::arbiter)>> = false;

template <class Value>
constexpr char KindOf() {
  if constexpr (std::is_enum_v<Value>) {
    return KindOf<std::underlying_type_t<Value>>();
  } else {
    static_assert(std::is_arithmetic_v<Value> && sizeof(Value) <= 8, "result() must give a number or a tuple of them");
    const char kind = std::is_same_v<Value, bool>       ? 'b'
                      : std::is_floating_point_v<Value> ? 'f'
                      : std::is_signed_v<Value>         ? 's'
                                                        : 'u';
    return static_cast<char>(sizeof(Value) > 4 ? kind - 'a' + 'A' : kind);
  }
}

template <class Value>
std::uint64_t BitsOf(Value value) {
  if constexpr (std::is_floating_point_v<Value>) {
    std::uint64_t bits = 0;
    __builtin_memcpy(&bits, &value, sizeof value);
    return bits;
  } else {
    return static_cast<std::uint64_t>(value);
  }
}

template <auto... kActors>
struct Test {
  static_assert(sizeof...(kActors) > 0 && sizeof...(kActors) <= 16, "a test has from 1 to 16 actors");
  static_assert((std::is_member_function_pointer_v<decltype(kActors)> && ...),
                "each actor is written &Class::function");
  using Class = typename MostDerived<ClassOf<kActors>...>::Type;

  static void Arbitrate(Class& test) {
    if constexpr (kHasArbiter<Class>) {
      test.arbiter();
    } else if constexpr (!std::is_final_v<Class>) {
      static_assert(!kNamesArbiter<Class>, "arbiter() must be public, and take no arguments");
    }
  }

  static auto ResultsOf(Class& test) {
    if constexpr (!kHasResult<Class>) {
      return std::tuple<>();
    } else if constexpr (std::is_scalar_v<std::decay_t<decltype(test.result())>>) {
      return std::make_tuple(test.result());
    } else {
      return std::apply([](auto... values) { return std::make_tuple(values...); }, test.result());
    }
  }

  template <class... Values>
  static constexpr void ListKinds(char* kinds, std::tuple<Values...>*) {
    static_assert(sizeof...(Values) <= kMostResults, "result() may give at most 16 numbers");
    static_cast<void>(((*kinds++ = KindOf<Values>()), ..., kinds));
  }

  template <std::size_t kLength>
  static constexpr Description<kLength> Describe(std::uint32_t number, std::uint32_t line,
                                                 const char (&text)[kLength]) {
    Description<kLength> description{"\1weakmem test\2\3", number, line, sizeof...(kActors), sizeof(Class), {}, {}};
    ListKinds(description.kinds, static_cast<decltype(ResultsOf(std::declval<Class&>()))*>(nullptr));
    for (std::size_t at = 0; at < kLength; ++at) description.text[at] = text[at];
    return description;
  }
};

}  // namespace weakmem
