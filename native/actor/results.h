// How generated actors record their results.
#pragma once

#include "actor/actor.h"

namespace weakmem {

// One sample's results: a word for each column, `kDistance` words apart. A 64-bit result takes two, low half first.
template <std::size_t kDistance>
struct Row {
  template <class T>
  WEAKMEM_INLINE void Write(std::size_t column, T value) const {
    u32* const word = first + column * kDistance;
    if constexpr (sizeof(T) == 8) {
      word[0] = static_cast<u32>(BitCast<u64>(value));
      word[kDistance] = static_cast<u32>(BitCast<u64>(value) >> 32);
    } else if constexpr (sizeof(T) == 4) {
      *word = BitCast<u32>(value);
    } else {
      *word = static_cast<u32>(value);
    }
  }

  template <class T>
  WEAKMEM_INLINE T Read(std::size_t column) const {
    const u32* const word = first + column * kDistance;
    if constexpr (sizeof(T) == 8) {
      return BitCast<T>(word[0] | u64{word[kDistance]} << 32);
    } else if constexpr (sizeof(T) == 4) {
      return BitCast<T>(*word);
    } else {
      return static_cast<T>(*word);
    }
  }

  u32* first;
};

// A store's outcome is weak only while it sits in the store buffer, where a result would take a place of its own.
// So the results of a batch of samples wait in vector registers, and the test's stores have the buffer to themselves.
constexpr std::size_t kBatch = 16;

template <std::size_t kColumn>
class HeldColumn {
 public:
  template <class Rows>
  WEAKMEM_INLINE void Push(const Rows& rows) {
    first_ = second_;
    second_ = third_;
    third_ = fourth_;
    fourth_ = Lanes{Word(rows[0]), Word(rows[1]), Word(rows[2]), Word(rows[3])};
  }

  WEAKMEM_INLINE void Flush(u32* results) const {
    auto* const to = reinterpret_cast<Lanes*>(results + kColumn * kColumnWords);
    to[0] = first_;
    to[1] = second_;
    to[2] = third_;
    to[3] = fourth_;
  }

 private:
  using Lanes = u32 __attribute__((vector_size(16), aligned(4), may_alias));

  // Through a general register, or the compiler would turn the test's own load into a vector load.
  static WEAKMEM_INLINE u32 Word(const u32* row) {
    u32 word = row[kColumn];
    asm("" : "+r"(word));
    return word;
  }

  Lanes first_{}, second_{}, third_{}, fourth_{};
};

// Runs whole batches with `sample(at, row)`, which writes `kColumns` of `kWidth`, and what is left over with `rest`.
template <std::size_t kWidth, std::size_t... kColumns, class Sample>
WEAKMEM_INLINE int RunInBatches(const Frame& frame, std::size_t begin, std::size_t end, Body rest, Sample sample) {
  const std::size_t step = frame.step;
  u32* const results = frame.results;
  for (std::size_t at = begin * step; end - begin >= kBatch; begin += kBatch) {
    struct : HeldColumn<kColumns>... {
    } held;
    for (std::size_t group = 0; group < kBatch / 4; ++group) {
      u32 rows[4][kWidth];
#pragma GCC unroll 4
      for (auto& row : rows) {
        if (const int check = sample(at, Row<1>{row})) return check;
        CompilerBarrier();
        at += step;
      }
      (held.HeldColumn<kColumns>::Push(rows), ...);
    }
    (held.HeldColumn<kColumns>::Flush(results + begin), ...);
  }
  return begin == end ? 0 : rest(frame, begin, end);
}

}  // namespace weakmem
