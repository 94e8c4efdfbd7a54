// Code that is not optimised leaves old values in its frames, and they would make equal states look different. So the
// bytes that a function will not read again by name are overwritten. It may still read one through a pointer: that is
// noticed, the byte is spared from then on, and the search starts again.
#pragma once

#include <set>
#include <unordered_map>
#include <utility>
#include <vector>

#include "search/registers.h"

namespace weakmem::search {

class DeadBytes {
 public:
  explicit DeadBytes(const Control& control) {
    const auto target = [](const int& offset) { return reinterpret_cast<Word>(&offset) + offset; };
    for (const DeadSite* site = control.firstDeadSite; site != control.endOfDeadSites; ++site)
      lists_[target(site->returnAddress)] = At<int>(target(site->list));
  }

  // `frames` has a return address and a frame pointer for each call.
  void Overwrite(const std::vector<Word>& frames) const {
    ForEach(frames, [](Word, Word address) { *At<unsigned char>(address) = kDeadByte; });
  }

  // Returns whether any of these bytes had been overwritten.
  bool Spare(const std::vector<Word>& frames, Word start, Word size) {
    std::vector<Word> found;
    ForEach(frames, [&](Word key, Word address) {
      if (address - start < size && *At<unsigned char>(address) == kDeadByte) found.push_back(key);
    });
    spared.insert(found.begin(), found.end());
    return !found.empty();
  }

  // Each is a function's number and a distance below its frame pointer.
  std::set<Word> spared;

 private:
  template <class Visit>
  void ForEach(const std::vector<Word>& frames, Visit visit) const {
    for (Word at = 0; at < frames.size(); at += 2) {
      const auto known = lists_.find(frames[at]);
      if (known == lists_.end()) continue;
      const int* list = known->second;
      const Word function = static_cast<Word>(list[0]) << 16;
      const auto next = spared.lower_bound(function);
      const bool sparesAny = next != spared.end() && *next >> 16 == function >> 16;
      for (const int* run = list + 2; run < list + 2 + 2 * list[1]; run += 2) {
        for (Word below = run[0]; below < static_cast<Word>(run[0]) + run[1]; ++below) {
          if (!sparesAny || spared.count(function | below) == 0) visit(function | below, frames[at + 1] - below);
        }
      }
    }
  }

  std::unordered_map<Word, const int*> lists_;
};

}  // namespace weakmem::search
