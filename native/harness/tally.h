#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "harness/plan.h"

namespace weakmem {

// Counts the distinct rows of the result columns. Each thread has its own.
class Tally {
 public:
  static constexpr std::size_t kMostOutcomes = 10000;

  explicit Tally(std::size_t columns);

  // Counts samples [begin, end). It may read, but does not count, up to three words past the end.
  void Add(const std::uint32_t* results, std::size_t begin, std::size_t end);

  void AppendTo(Findings& findings) const;

 private:
  template <std::size_t kColumns>
  void AddBlock(const std::uint32_t* first, std::size_t samples);
  void AddRow(const std::uint32_t* row, std::uint64_t count);

  const std::size_t columns_;
  // An open-addressed table of positions in counts_, plus one.
  std::vector<std::uint16_t> slots_;
  std::vector<std::uint32_t> words_;
  std::vector<std::uint64_t> counts_;
  bool full_ = false;
};

}  // namespace weakmem
