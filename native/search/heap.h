// The blocks that a test allocates. A block is known by its thread, the calls that led to it, its size, and how many
// such came before it. It has one address in every execution, so a use after free is always seen.
#pragma once

#include <algorithm>
#include <map>
#include <tuple>
#include <vector>

#include "search/space.h"

namespace weakmem::search {

// What the blocks of one series have in common.
struct Origin {
  Word thread, calls, size, alignment;

  bool operator<(const Origin& other) const {
    return std::tie(thread, calls, size, alignment) < std::tie(other.thread, other.calls, other.size, other.alignment);
  }
};

struct Block {
  Word start;
  Origin origin;
  // Where it was allocated, once that has been seen in this process.
  Word site = 0;
  bool isBlind = false;
  // A pointer to it has been in shared memory; and it has been handed out again after a free.
  bool hasEscaped = false, isReused = false;

  // The four bytes there are 0 until it is freed, and then say where that was. So a free races with a use like a write.
  Word Mark() const { return start - 16; }
};

class Heap {
 public:
  struct Series {
    Word number;
    std::vector<Word> blocks;
  };

  Series& SeriesOf(const Origin& origin) {
    return series_.try_emplace(origin, Series{series_.size(), {}}).first->second;
  }

  // Null if the arena is full.
  Block* Append(const Origin& origin) {
    const Word start = (end_ + kGap + origin.alignment - 1) & ~(origin.alignment - 1);
    if (!Space::IsInArena(start + origin.size + kGap)) return nullptr;
    end_ = start + origin.size;
    SeriesOf(origin).blocks.push_back(blocks_.size());
    return &blocks_.emplace_back(Block{start, origin});
  }

  // The last block that starts at or before an address.
  Block* Find(Word address) {
    const auto after = std::upper_bound(blocks_.begin(), blocks_.end(), address,
                                        [](Word at, const Block& block) { return at < block.start; });
    return after == blocks_.begin() ? nullptr : &*(after - 1);
  }

  std::vector<Block>& blocks() { return blocks_; }

 private:
  static constexpr Word kGap = 32;

  std::map<Origin, Series> series_;
  std::vector<Block> blocks_;
  Word end_ = Space::HeapStart();
};

}  // namespace weakmem::search
