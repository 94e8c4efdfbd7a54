// Runs one thread of a compiled test from one request to the next. The threads take turns on stacks of their own, and
// none sees another: a read of shared memory gets the value that the search gives it.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "search/dead-bytes.h"
#include "search/heap.h"
#include "search/registers.h"
#include "search/snapshots.h"

namespace weakmem::search {

struct Request {
  Call call{Service::kFinish};
  // A short address or a channel.
  Word address = 0;
  Bits operand = 0, expected = 0;
  std::string text{};
  // The number of its list of return addresses.
  Word site = 0;
  // 0 where the thread cannot go on.
  Word snapshot = 0;
};

class Runner {
 public:
  static constexpr Word kMostResults = 16;
  // Among the exact counters once any counter has been far from its limit. Until then, turns are not watched.
  static constexpr Word kAnyCounter = 0;

  // Does the set-up: all that the first thread does before its first request.
  Runner(const std::string& library, Word test);

  // These give nothing once something has been learnt that makes all earlier requests out of date.
  std::optional<Request> Start(Word thread);
  std::optional<Request> Resume(Word snapshot, Bits reply, bool failsSpuriously);

  void Restore(Word snapshot);
  // Lets a debugger find the thread where it is.
  void StopInDebugger(Word snapshot);

  // The return address and the frame pointer of each call that the thread is in, innermost first.
  std::vector<Word> Frames() const;
  std::vector<Word> ReturnAddressesOf(Word site) const { return ItemsOf<Word>(sites_[site]); }

  // All that has been learnt, for a replay in another process.
  std::vector<Word> SaveLayout();
  bool RestoreLayout(const std::vector<Word>& saved);

  Space space;
  Heap heap;
  Sharing sharing;
  Snapshots snapshots{sharing};
  // For each thread, the one that starts it.
  std::vector<Word> parents{0};
  // The counters that are never made to stand still or to jump.
  std::set<Word> exactCounters;
  bool writesGlobals = false;
  // For traces and debuggers, which show variables. Counters then keep their real values too.
  bool keepsDeadBytes = false;
  // Under a debugger: what other threads have written, as address, size and value, so that it can be printed.
  std::vector<std::tuple<Word, Word, Bits>> shown;

 private:
  // Some bytes that are all private, or are one request.
  struct Piece {
    Word start, size;
    bool isShared;
  };

  // Our own variables for a thread. They lie at the end of its stack, and so are saved with it.
  struct Locals {
    // A hook may make several requests. It starts again after each reply, and finds the earlier ones here.
    std::array<Bits, 8> replies;
    Word replyCount;
    Word writeAddress, writeSize;
    std::array<char, 32> written;
    // The block that it has last found alive. That holds until it next synchronises.
    Word aliveBlock;
    Word children, resultCount, lastThrow;
    std::array<Word, kMostResults> results;
    std::array<char, 16> exceptions;
    // Shared variables on its stack that it has written. Their end is a write too, with which a late use races.
    std::array<Piece, 6> lent;
    // What it has done since it last stepped a counter.
    bool hasRead, hasWritten;
    bool failedSpuriously;
    FloatStack floats;
  };

  Locals& locals() const { return *At<Locals>(Space::StackEndOf(thread_) - sizeof(Locals)); }
  Registers& registers() const { return *At<Registers>(control_.threadStack); }

  // runner.cc
  void Enter(Word thread);
  void Prepare(Word thread);
  std::optional<Request> Run(bool isAtHook);
  bool RunToHook();
  bool Dispatch();
  Word SiteOf(const std::vector<Word>& frames);
  std::string TextAt(Word address);
  // These return false, as does everything that makes the thread stop.
  bool Ask(Request request, Bits& reply);
  bool End(Service ending, std::string text, Word site = 0);

  // accesses.cc
  bool Touch(Word address, Word size, bool writes);
  bool CheckAddress(Word address, Word size, bool writes);
  bool ReadMark(const Block& block, Bits& mark);
  Piece PieceAt(Word address, Word end);
  bool AskPlainly(Service service, Piece piece, Bits& value, Role role = Role::kNone);
  bool BeforeAccess(Word address, Word size, Hook hook);
  bool AfterWrite();
  bool BeforeReturn(Word frameEnd);
  bool ShareAtomic(Word address, Word size);
  bool Atomic(Request request, Bits& reply);

  // services.cc
  bool Serve();
  bool Answer(const Request& request, Bits& reply);
  bool NextChild(bool isWanted, Bits& child);
  bool Allocate(const Request& request, Bits& address);
  Block* Reuse(const Heap::Series& series, Word count);
  Block* BlockToFree(Word address);
  bool Free(Word address);
  bool Count(Word gap);
  bool CheckCall(Word target);

  Control& control_;
  DeadBytes deadBytes_{control_};
  Interner sites_;
  Word thread_ = 0;
  // The snapshot that memory holds now, if any.
  Word current_ = 0;
  bool isSettingUp_ = true, hasLearnt_ = false;
  Word setUpBlocks_ = 0, setUpLoops_ = 0;
  Request request_, afterSetUp_;
  Word repliesUsed_ = 0;
};

}  // namespace weakmem::search
