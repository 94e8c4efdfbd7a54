// What one trial is to do, and what it found. TypeScript chooses the plan: see lib/race/trial.ts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace weakmem {

// A stretch of state that is reset as one.
struct Region {
  static constexpr int kBySlices = -1;
  static constexpr int kByTurns = -2;

  std::size_t offset = 0;
  // The actor that resets it, and so starts with it in its cache; or how all share the work.
  int owner = kBySlices;
  // The actors that write to it, one bit for each.
  std::uint32_t writers = 0;
  // Pristine bytes, repeated over the region. A multiple of both the step and 64.
  std::vector<char> image;
  // Cells that start with an address. Both are offsets into the state, for the first sample.
  struct Pointer {
    std::size_t cell;
    std::ptrdiff_t target;
  };
  std::vector<Pointer> pointers{};
};

// A store that misses the cache holds back the stores behind it, while loads go on.
enum class Stall : std::uint8_t { kNone, kContended, kEvicted };

struct Plan {
  std::size_t step = 0;
  std::vector<std::size_t> offsets;
  std::vector<Region> regions;
  // Samples between two tallies, between two rendezvous, and in one burst.
  std::size_t epoch = 0, stride = 0, burst = 0;
  Stall stall = Stall::kNone;
  std::size_t stallStores = 0;
  // The least nanoseconds from the start of one burst to the start of the next, or 0 to run freely.
  std::uint32_t pace = 0;
  // Whether an actor asks for all the lines that a burst writes at once. Stores alone fetch them one by one.
  bool claims = false;
  // After a rendezvous, and before a paced burst, each actor idles for a random number of turns below this.
  std::uint32_t jitter = 0;
  // One for each actor.
  std::vector<int> cpus;
  // Whether actors outnumber CPUs.
  bool crowded = false;
  std::uint32_t seed = 0;
  double milliseconds = 0;
};

// A thread of a trial that is stuck.
struct Straggler {
  bool hasEnded = false;
  // Where it sleeps, or 0.
  int site = 0;
  std::size_t sample = 0;
};

struct Findings {
  static constexpr int kNobody = -1;

  // Each outcome's result words, and how often it was seen. An outcome may be listed more than once.
  std::vector<std::uint32_t> words;
  std::vector<double> counts;
  std::uint64_t overlapped = 0;
  // From when all threads were running. Starting them would make short trials look slow.
  double milliseconds = 0;
  bool tooManyOutcomes = false;
  // The actor (or, one past the last, the arbiter) that failed a check or, if `check` is 0, is stuck.
  int culprit = kNobody;
  int check = 0;
  std::vector<Straggler> stragglers;
  // One further sample failed the assertion of this number, and the trial ended there.
  int failedAssertion = 0;
  // Some thread is stuck, though there is no culprit.
  bool isSpent = false;
};

}  // namespace weakmem
