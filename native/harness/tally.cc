#include "harness/tally.h"

#include <algorithm>
#include <cstring>

#include "actor/abi.h"

namespace weakmem {
namespace {

using Lanes = std::int32_t __attribute__((vector_size(16)));
constexpr std::size_t kLanes = 4;
constexpr std::size_t kBlock = 512;
constexpr unsigned kSlotBits = 14;
constexpr std::size_t kAnyColumns = 0;
constexpr int kMostPasses = 6;

Lanes LoadLanes(const std::uint32_t* words) {
  Lanes lanes;
  std::memcpy(&lanes, words, sizeof lanes);
  return lanes;
}

bool Any(Lanes lanes) {
  std::uint64_t halves[2];
  std::memcpy(halves, &lanes, sizeof lanes);
  return (halves[0] | halves[1]) != 0;
}

}  // namespace

Tally::Tally(std::size_t columns) : columns_(columns), slots_(std::size_t{1} << kSlotBits) {}

void Tally::AddRow(const std::uint32_t* row, std::uint64_t count) {
  std::uint32_t hash = 0;
  for (std::size_t column = 0; column < columns_; ++column)
    hash = (hash ^ hash >> 15 ^ row[column * kColumnWords]) * 0x9e3779b1U;
  for (std::size_t slot = hash >> (32 - kSlotBits);; slot = (slot + 1) % slots_.size()) {
    if (slots_[slot] == 0) {
      full_ = counts_.size() == kMostOutcomes;
      if (full_) return;
      for (std::size_t column = 0; column < columns_; ++column) words_.push_back(row[column * kColumnWords]);
      counts_.push_back(0);
      slots_[slot] = static_cast<std::uint16_t>(counts_.size());
    }
    const std::size_t outcome = slots_[slot] - 1U;
    std::size_t same = 0;
    while (same < columns_ && words_[outcome * columns_ + same] == row[same * kColumnWords]) ++same;
    if (same == columns_) {
      counts_[outcome] += count;
      return;
    }
  }
}

// A block holds few distinct outcomes, so each vector pass counts every sample equal to the first uncounted one.
template <std::size_t kColumns>
void Tally::AddBlock(const std::uint32_t* first, std::size_t samples) {
  const std::size_t columns = kColumns == kAnyColumns ? columns_ : kColumns;
  const std::size_t groups = (samples + kLanes - 1) / kLanes;
  Lanes uncounted[kBlock / kLanes];
  std::fill_n(uncounted, groups, Lanes{-1, -1, -1, -1});
  uncounted[groups - 1] = Lanes{0, 1, 2, 3} < static_cast<std::int32_t>(samples - (groups - 1) * kLanes);

  std::size_t group = 0;
  for (int pass = 0; samples > 0; ++pass) {
    while (!Any(uncounted[group])) ++group;
    std::size_t lane = 0;
    while (uncounted[group][lane] == 0) ++lane;
    const std::uint32_t* row = first + group * kLanes + lane;
    Lanes matches{};
    const std::size_t last = pass < kMostPasses ? groups : group + 1;
    for (std::size_t at = group; at < last; ++at) {
      Lanes equal = uncounted[at];
      for (std::size_t column = 0; column < columns; ++column) {
        equal &= LoadLanes(first + column * kColumnWords + at * kLanes) ==
                 static_cast<std::int32_t>(row[column * kColumnWords]);
      }
      uncounted[at] ^= equal;
      matches -= equal;
    }
    const auto count = static_cast<std::size_t>(matches[0]) + matches[1] + matches[2] + matches[3];
    AddRow(row, count);
    samples -= count;
  }
}

void Tally::Add(const std::uint32_t* results, std::size_t begin, std::size_t end) {
  static constexpr decltype(&Tally::AddBlock<1>) kByColumns[] = {&Tally::AddBlock<kAnyColumns>, &Tally::AddBlock<1>,
                                                                 &Tally::AddBlock<2>, &Tally::AddBlock<3>,
                                                                 &Tally::AddBlock<4>};
  const auto addBlock = kByColumns[columns_ <= 4 ? columns_ : kAnyColumns];
  for (; begin < end; begin += kBlock) (this->*addBlock)(results + begin, std::min(kBlock, end - begin));
}

void Tally::AppendTo(Findings& findings) const {
  findings.words.insert(findings.words.end(), words_.begin(), words_.end());
  for (const std::uint64_t count : counts_) findings.counts.push_back(static_cast<double>(count));
  findings.tooManyOutcomes |= full_;
}

}  // namespace weakmem
