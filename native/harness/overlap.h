// How many samples the actors were inside at one moment. lib/race/overlap.ts explains the estimate.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace weakmem {

// When an actor began and ended a stride, in nanoseconds.
struct Span {
  double start = 0, end = 0;
};

inline double ShareThatMet(const std::vector<Span>& spans, std::size_t samples) {
  constexpr double kSlackNanoseconds = 150;
  const auto count = static_cast<double>(samples);
  double first = 0, last = count - 1;
  for (const Span& late : spans) {
    for (const Span& early : spans) {
      const double earlyPace = (early.end - early.start) / count;
      const double lead = late.start - early.start - earlyPace - kSlackNanoseconds;
      const double drift = (late.end - late.start) / count - earlyPace;
      if (drift > 0) {
        last = std::min(last, std::floor(-lead / drift));
      } else if (drift < 0) {
        first = std::max(first, std::ceil(-lead / drift));
      } else if (lead > 0) {
        return 0;
      }
    }
  }
  return std::max(0.0, last - first + 1) / count;
}

}  // namespace weakmem
