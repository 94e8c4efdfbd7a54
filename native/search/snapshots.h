// Saves and restores one thread's state: its stack, and how its private memory differs from what the set-up left.
// Equal states give equal snapshots, so a spin comes back to one that it has been in.
#pragma once

#include <cstdint>
#include <deque>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "search/registers.h"
#include "search/sharing.h"

namespace weakmem::search {

// Numbers each distinct string, from 1.
class Interner {
 public:
  std::uint32_t operator()(std::string_view text) {
    if (const auto known = numbers_.find(text); known != numbers_.end()) return known->second;
    bytes_ += text.size() + 100;
    texts_.emplace_back(text);
    return numbers_[texts_.back()] = texts_.size();
  }
  const std::string& operator[](Word number) const { return texts_.at(number - 1); }
  Word size() const { return texts_.size(); }
  Word bytes() const { return bytes_; }

 private:
  std::deque<std::string> texts_;
  std::unordered_map<std::string_view, std::uint32_t> numbers_;
  Word bytes_ = 0;
};

template <class T>
std::string_view BytesOf(const std::vector<T>& items) {
  return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T)};
}

template <class T>
std::vector<T> ItemsOf(const std::string& bytes) {
  std::vector<T> items(bytes.size() / sizeof(T));
  std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char*>(items.data()));
  return items;
}

class Snapshots {
 public:
  static constexpr Word kChunk = 256;

  explicit Snapshots(Sharing& sharing) : sharing_(sharing) {}

  // Call it before memory outside the stacks changes.
  void WillChange(Word address, Word size) {
    for (Word at = address & ~(kChunk - 1); at < address + size; at += kChunk) {
      Chunk& chunk = chunks_[at];
      if (chunk.isChanged || Space::IsInStack(at)) continue;
      if (chunk.original == 0) Remember(at);
      chunk.isChanged = true;
      changed_.push_back(at);
    }
  }

  // For memory that is written unseen. Every snapshot then looks at it.
  void Watch(Word address, Word size) {
    for (Word at = address & ~(kChunk - 1); at < address + size; at += kChunk) watched_.insert(at);
    WillChange(address, size);
  }

  // The set-up's variables on the stack are a part of the initial memory too.
  void RememberStack(Word pointer) {
    for (Word at = pointer & ~(kChunk - 1); Space::IsInStack(at); at += kChunk) Remember(at);
  }

  std::uint32_t InitialWord(Word address) {
    const Chunk& chunk = chunks_[address];
    if (chunk.original == 0) return Space::IsInStack(address) ? 0 : *At<std::uint32_t>(address);
    return BitsAt(reinterpret_cast<Word>(contents_[chunk.original].data()) + address % kChunk, 4);
  }

  // The stack pointer, the contents of the stack, and then an address and its contents for each chunk that differs.
  std::uint32_t Save(Word pointer) {
    key_.assign(1, pointer);
    for (Word at = pointer; Space::IsInStack(at); at = NextChunk(at))
      key_.push_back(contents_({At(at), NextChunk(at) - at}));
    for (const Word at : watched_) WillChange(at, 1);
    std::sort(changed_.begin(), changed_.end());
    for (const Word at : changed_) {
      Chunk& chunk = chunks_[at];
      // What a thread last saw of shared words is no part of its state.
      for (Word word = at; word < at + kChunk; word += 4) {
        if (sharing_[word].isShared) SetBitsAt(word, 4, InitialWord(word));
      }
      const std::string_view now(At(at), kChunk);
      if (chunk.last == 0 || contents_[chunk.last] != now) chunk.last = contents_(now);
      chunk.isChanged = chunk.last != chunk.original;
      if (chunk.isChanged) key_.insert(key_.end(), {at, chunk.last});
    }
    const auto isAsItWas = [this](Word at) { return !chunks_[at].isChanged; };
    changed_.erase(std::remove_if(changed_.begin(), changed_.end(), isAsItWas), changed_.end());
    return states_(BytesOf(key_));
  }

  // Returns the stack pointer.
  Word Restore(Word snapshot) {
    for (const Word at : watched_) WillChange(at, 1);
    for (const Word at : changed_) {
      Fill(at, chunks_[at].original);
      chunks_[at].isChanged = false;
    }
    changed_.clear();
    const std::vector<Word> key = ItemsOf<Word>(states_[snapshot]);
    auto next = key.begin() + 1;
    for (Word at = key[0]; Space::IsInStack(at); at = NextChunk(at)) Fill(at, *next++);
    for (; next != key.end(); next += 2) {
      WillChange(next[0], 1);
      Fill(next[0], chunks_[next[0]].last = next[1]);
    }
    return key[0];
  }

  // Whether any word of the thread's own memory lies from `first` to `last`.
  bool Mentions(Word pointer, Word first, Word last) const {
    const auto isWithin = [=](Word word) { return word >= first && word <= last; };
    const auto holds = [&](Word start, Word end) { return std::any_of(At<Word>(start), At<Word>(end), isWithin); };
    return holds(pointer, Space::StackEndOf(Space::ThreadAt(pointer))) ||
           std::any_of(changed_.begin(), changed_.end(), [&](Word at) { return holds(at, at + kChunk); });
  }

  Word bytes() const { return contents_.bytes() + states_.bytes(); }

 private:
  struct Chunk {
    std::uint32_t original, last;
    bool isChanged;
  };

  static Word NextChunk(Word address) { return (address | (kChunk - 1)) + 1; }

  void Remember(Word at) { chunks_[at].original = contents_({At(at), kChunk}); }

  // A thread may have tried to change a constant, so nothing is written that is there already.
  void Fill(Word at, Word content) {
    const std::string& bytes = contents_[content];
    if (std::memcmp(At(at), bytes.data(), bytes.size()) != 0) std::copy(bytes.begin(), bytes.end(), At(at));
  }

  Sharing& sharing_;
  AddressTable<Chunk, 8> chunks_;
  std::vector<Word> changed_, key_;
  std::set<Word> watched_;
  Interner contents_, states_;
};

}  // namespace weakmem::search
