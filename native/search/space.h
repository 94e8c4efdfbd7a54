// The memory in which a test runs: its library, and an arena for stacks, thread-local variables and the heap.
#pragma once

#include <string>
#include <unordered_map>

#include "search/abi.h"

namespace weakmem::search {

class Space {
 public:
  static constexpr Word kMostThreads = 30;
  // The arena has the same address in every process, so that code which hashes a pointer does the same in a replay.
  static constexpr Word kArena = Word{0x30} << 32;
  static constexpr Word kThreadBytes = 16 << 20, kStackBytes = 8 << 20, kThreadLocalBytes = 4 << 20;
  static constexpr Word kHeap = kArena + 32 * kThreadBytes, kArenaEnd = kArena + (Word{8} << 30);

  // Throws std::runtime_error.
  explicit Space(const std::string& library);
  ~Space();
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;

  static constexpr Word ThreadLocalsOf(Word thread) { return kArena + thread * kThreadBytes; }
  static constexpr Word CountersOf(Word thread) { return ThreadLocalsOf(thread) + kThreadLocalBytes; }
  static constexpr Word StackEndOf(Word thread) { return ThreadLocalsOf(thread + 1); }
  static constexpr Word ThreadAt(Word address) { return (address - kArena) / kThreadBytes; }
  static constexpr bool IsInArena(Word address) { return address >= kArena && address < kArenaEnd; }
  static constexpr bool IsInHeap(Word address) { return address >= kHeap && address < kArenaEnd; }
  static constexpr bool IsInStack(Word address) {
    return address >= kArena && address < kHeap && address % kThreadBytes >= kThreadBytes - kStackBytes;
  }

  bool IsInLibrary(Word address) const { return address >= base_ && address < end_; }
  bool IsInOtherLibrary(Word address);

  // An address in the library becomes its offset, which is the same in every process.
  Word Portable(Word address) const { return IsInLibrary(address) ? address - base_ : address; }
  Word Real(Word portable) const { return portable < end_ - base_ ? base_ + portable : portable; }

  Word base() const { return base_; }
  Word end() const { return end_; }
  Control& control() const { return *control_; }
  Word ThreadLocalShiftOf(Word thread) const { return ThreadLocalsOf(thread) - threadLocals_; }

 private:
  Control* control_ = nullptr;
  Word base_ = 0, end_ = 0, threadLocals_ = 0;
  std::unordered_map<Word, bool> otherPages_;
};

}  // namespace weakmem::search
