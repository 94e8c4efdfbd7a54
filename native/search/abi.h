// How compiled tests call the search. The stand-ins include it too, so it includes nothing.
// lib/compile/cpp/instrument/hooks.ts and lib/subjects/cpp/runtime.ts repeat its numbers.
#pragma once

namespace weakmem::search {

using Word = unsigned long;
using Bits = unsigned __int128;

// What an instruction's hook pushes, with the size of its access in the second byte. Its operand is an address.
enum class Hook : unsigned char {
  kRead = 1,
  kWrite,
  kUpdate,
  // An access whose effect is not known, and which must therefore be to private memory.
  kOpaque,
  kWritten,
  // A loop has gone round many times with no request.
  kLongLoop,
  kService,
  kIndirectCall,
  // The operand is a text that says what cannot be followed.
  kUnknown,
  kFence,
  kCycleCounter,
  // A spin's counter is far from its limit.
  kCount,
  // A function whose frame lies below the address returns.
  kReturn,
};

enum class Service : unsigned char {
  // These go to the search as requests.
  kLoad,
  kStore,
  kExchange,
  kAdd,
  kSub,
  kAnd,
  kOr,
  kXor,
  kCompareExchange,
  kFence,
  kWait,
  kSleep,
  kNotify,
  kChoose,
  kClock,
  kCount,
  kRandom,
  kSend,
  kReceive,
  kFinish,
  kAssertion,
  kFault,
  kUnknown,
  // These are answered at once.
  kNextChild,
  kAllocate,
  kFree,
  kSizeOfBlock,
  kReport,
  kFailedSpuriously,
};

// The compilers' numbers for memory orders, and one more.
enum Order : unsigned char { kRelaxed, kConsume, kAcquire, kRelease, kAcqRel, kSeqCst, kPlain };

// What a request is a part of, for the words of a trace.
enum class Role : unsigned char {
  kNone,
  kHidden,
  kLock,
  kTryLock,
  kUnlock,
  kOnce,
  kAcquire,
  kRelease,
  kSpuriousWake,
  kIsAlive,
  kFree,
  kEndOfScope,
};

// A service and its settings, in one register.
struct Call {
  Service service;
  unsigned char size = 0;
  Order order = kRelaxed;
  Order failure = kRelaxed;
  Role role = Role::kNone;
  // Of a compare-exchange: it may fail for no reason. Of a sleep: its timer is that of the last one.
  bool isWeak = false;
  // The thread stays at this request until a compare-exchange succeeds, or a load sees something other than `expected`.
  bool blocks = false;
  // Of a wait: it compares nothing. Of a sleep: the thread may also go on at once. Of a block: code that was not
  // instrumented writes to it. Of a fault: it is placed at the last throw.
  bool isBlind = false;
};

// A thread is started through one channel, and says through another that it has ended. Each carries one message.
constexpr Word StartChannel(Word thread) { return 2 * thread; }
constexpr Word ExitChannel(Word thread) { return 2 * thread + 1; }

// A return address, and the bytes of its frame that its function will not read again. Both are relative to their own
// fields. The list has the number of the function, a count, and then for each run of bytes
// how far below the frame pointer it ends, and its length.
struct DeadSite {
  int returnAddress, list;
};

// What those bytes are overwritten with.
constexpr unsigned char kDeadByte = 0xa5;

// One for each compiled test. The assembly in stand-ins/ knows the offsets.
struct alignas(256) Control {
  Word hostStack, threadStack;
  // Accesses between the stack pointer and this need no hook.
  Word privateEnd;
  // From the real address of a thread-local variable to that of the running thread's copy.
  Word threadLocalShift;
  Word turnsLeft, isWritePending;
  Word thread, test;
  void (*resume)();
  void (*start)();
  void (*stopInDebugger)();
  void (*terminate)();
  void* (*threadLocal)();
  const DeadSite *firstDeadSite, *endOfDeadSites;
};

}  // namespace weakmem::search
