// The two kinds of trial. After one that names a culprit, threads may still be running: end the process.
#pragma once

#include <memory>

#include "actor/abi.h"
#include "harness/plan.h"

namespace weakmem {

// Races the actors, each on a pinned thread, for the plan's time. `pages` has Workspace::kBytes.
Findings Race(const CompiledTest& test, const Plan& plan, std::shared_ptr<char> pages);

// Runs body 0 as the actor and body 1 as the signal. The outcomes are one word: 0 for terminated, 1 for stale.
// It stops at the first stale sample, whose thread cannot be recalled.
Findings RaceToTerminate(const CompiledTest& test, const Plan& plan, std::shared_ptr<char> pages);

}  // namespace weakmem
