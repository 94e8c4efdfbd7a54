// The memory in which a test runs: its library, and an arena for stacks, thread-local variables and the heap.
#pragma once

#include <string>
#include <unordered_map>

#include "search/abi.h"

namespace weakmem::search {

class Space {
 public:
  static constexpr Word kMostThreads = 30;
  static constexpr Word kThreadBytes = 16 << 20, kStackBytes = 8 << 20, kThreadLocalBytes = 4 << 20;
  static constexpr Word kHeapOffset = 32 * kThreadBytes, kArenaBytes = Word{8} << 30;

  // Throws std::runtime_error.
  explicit Space(const std::string& library);
  ~Space();
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;

  static Word HeapStart() { return arena_ + kHeapOffset; }
  static Word ThreadLocalsOf(Word thread) { return arena_ + thread * kThreadBytes; }
  static Word CountersOf(Word thread) { return ThreadLocalsOf(thread) + kThreadLocalBytes; }
  static Word StackEndOf(Word thread) { return ThreadLocalsOf(thread + 1); }
  static Word ThreadAt(Word address) { return (address - arena_) / kThreadBytes; }
  static bool IsInArena(Word address) { return address - arena_ < kArenaBytes; }
  static bool IsInHeap(Word address) { return IsInArena(address) && address >= HeapStart(); }
  static bool IsInStack(Word address) {
    return address - arena_ < kHeapOffset && address % kThreadBytes >= kThreadBytes - kStackBytes;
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
  static inline Word arena_ = 0;
  Control* control_ = nullptr;
  Word base_ = 0, end_ = 0, threadLocals_ = 0;
  std::unordered_map<Word, bool> otherPages_;
};

}  // namespace weakmem::search
