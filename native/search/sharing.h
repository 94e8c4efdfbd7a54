// Which words of memory are shared. The search hears only of accesses to those, and the rest are a thread's own state.
// A word is shared once it is used atomically, or two threads touch it and one of them writes.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <unordered_map>
#include <vector>

#include "search/space.h"

namespace weakmem::search {

// One T for every 2^kShift bytes of memory, made on first use.
template <class T, unsigned kShift>
class AddressTable {
 public:
  T& operator[](Word address) {
    auto& [number, page] = recent_[(address >> 12) % recent_.size()];
    if (number != address >> 12) {
      auto& owned = pages_[number = address >> 12];
      if (!owned) owned = std::make_unique<Page>();
      page = owned.get();
    }
    return (*page)[(address & 4095) >> kShift];
  }

 private:
  using Page = std::array<T, (4096 >> kShift)>;
  std::unordered_map<Word, std::unique_ptr<Page>> pages_;
  std::array<std::pair<Word, Page*>, 61> recent_{};
};

// Of four bytes.
struct Use {
  // One bit for each thread.
  std::uint32_t readers, writers;
  bool isShared;
  // The widest atomic access of four bytes or more, and one bit for each size of plain request.
  std::uint8_t atomicSize;
  std::uint32_t plainSizes;
};

class Sharing {
 public:
  static constexpr Word kGroupBytes = 16;

  Sharing() {
    for (Word thread = 0; thread < Space::kMostThreads; ++thread) lowestInStack_[thread] = Space::StackEndOf(thread);
  }

  Use& operator[](Word address) { return uses_[address]; }

  void Share(Word address) {
    address &= ~Word{3};
    if (uses_[address].isShared) return;
    uses_[address].isShared = true;
    words_.push_back(address);
    if (groupNumbers_[address] == 0) groups_.push_back(address & ~(kGroupBytes - 1));
    if (groupNumbers_[address] == 0) groupNumbers_[address] = groups_.size();
    if (!Space::IsInStack(address)) return;
    Word& lowest = lowestInStack_[Space::ThreadAt(address)];
    lowest = std::min(lowest, address);
  }

  // Notes an access to a word. Returns whether it shows that the word is shared, which was not known.
  bool Conflicts(Word thread, Word address, bool writes) {
    Use& use = uses_[address];
    if (use.isShared) return false;
    const std::uint32_t own = 1U << thread;
    (writes ? use.writers : use.readers) |= own;
    // A thread's accesses to its own stack are too many to note.
    if (Space::IsInStack(address)) return Space::ThreadAt(address) != thread;
    return ((use.writers | (writes ? use.readers : 0)) & ~own) != 0;
  }

  // The search has short addresses of its own: shared groups of bytes lie side by side there, in the order of finding.
  Word ShortAddressOf(Word address) { return groupNumbers_[address] * kGroupBytes + address % kGroupBytes; }
  Word AddressOf(Word shortAddress) const {
    const Word group = shortAddress / kGroupBytes - 1;
    return group < groups_.size() ? groups_[group] + shortAddress % kGroupBytes : 0;
  }

  Word LowestInStackOf(Word thread) const { return lowestInStack_[thread]; }
  const std::vector<Word>& words() const { return words_; }

 private:
  AddressTable<Use, 2> uses_;
  AddressTable<std::uint32_t, 4> groupNumbers_;
  std::vector<Word> words_, groups_;
  std::array<Word, Space::kMostThreads> lowestInStack_{};
};

}  // namespace weakmem::search
