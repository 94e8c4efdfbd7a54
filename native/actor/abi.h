// How the harness calls generated actors.
#pragma once

#include <cstddef>
#include <cstdint>

namespace weakmem {

constexpr std::size_t kMostSamples = 32768;

// Results lie in columns of 32-bit words. The slack keeps the columns out of each other's cache sets.
constexpr std::size_t kColumnWords = kMostSamples + 352;

// What an actor asks of the harness. None of it is on the path of a sample that neither waits nor fails.
struct Services {
  // Sleeps while the cell holds `value`, and may return early. `site` and `sample` are for the report of a hang.
  void (*sleep)(const std::int32_t* cell, std::int32_t value, int site, std::size_t sample);
  void (*wake)(const std::int32_t* cell);
  // Says that the actor is about to end by the failed assertion of this number.
  void (*failing)(int assertion);
};

struct Frame {
  // Where each location of sample 0 lies. Those of sample i are `i * step` bytes further on.
  char* const* cells;
  std::size_t step;
  std::uint32_t* results;
  // Set when actors share CPUs: a loop then calls it, so that whoever it waits for can run.
  void (*yield)();
  const Services* services;
};

// Runs one actor on samples [begin, end). Returns 0, or the number of the check that failed.
using Body = int (*)(const Frame& frame, std::size_t begin, std::size_t end);

// What a compiled test exports.
struct CompiledTest {
  std::size_t actors;
  const Body* bodies;
  Body arbiter;
  std::size_t locations;
  std::size_t columns;
  // For a user's C++: it makes the samples' objects, which the arbiter destroys, and gives the words of a failed check.
  Body construct = nullptr;
  const char* (*describeFailure)(int number) = nullptr;
};

}  // namespace weakmem
