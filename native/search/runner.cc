#include "search/runner.h"

#include <cxxabi.h>

#include <csetjmp>
#include <csignal>
#include <exception>

namespace weakmem::search {
namespace {

// A loop with no request pauses after so many turns, so that an endless one is seen to come round.
constexpr Word kTurnsBetweenPauses = 1 << 16, kMostSetUpPauses = 256;
// No instruction reaches further from its address.
constexpr Word kWidestAccess = 64;
constexpr Word kMostFrames = 64, kMostText = 1000;

// What a thread was doing when the system sent it a signal.
struct Crash {
  bool isArmed;
  std::jmp_buf exit;
  int signal;
  Word instruction, frame, address;
} crash;

struct sigaction formerActions[NSIG];

void OnSignal(int signal, siginfo_t* info, void* context) {
  if (!crash.isArmed) {
    sigaction(signal, &formerActions[signal], nullptr);
    static_cast<void>(raise(signal));
    return;
  }
  crash.signal = signal;
  crash.instruction = InstructionIn(*static_cast<ucontext_t*>(context));
  crash.frame = FrameIn(*static_cast<ucontext_t*>(context));
  crash.address = reinterpret_cast<Word>(info->si_addr);
  _longjmp(crash.exit, 1);
}

void CatchCrashes() {
  static std::array<char, 1 << 17> stack;
  const stack_t spare{stack.data(), 0, stack.size()};
  sigaltstack(&spare, nullptr);
  struct sigaction action {};
  action.sa_sigaction = OnSignal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP}) {
    struct sigaction former {};
    sigaction(signal, &action, &former);
    if (former.sa_sigaction != OnSignal) formerActions[signal] = former;
  }
}

std::vector<Word> FramesFrom(Word next, Word frame) {
  std::vector<Word> frames{next, frame};
  for (; Space::IsInStack(frame) && Space::IsInStack(frame + 15) && frames.size() < 2 * kMostFrames;) {
    const Word* link = At<Word>(frame);
    if (link[0] <= frame) break;
    frames.insert(frames.end(), {link[1], frame = link[0]});
  }
  return frames;
}

const char* DescribeCrash() {
  if (crash.signal == SIGFPE) return "divides by zero";
  if (crash.signal == SIGILL || crash.signal == SIGTRAP) return "reaches a trap, or code that cannot be reached";
  return Space::IsInArena(crash.address) ? "overflows its stack" : "writes to a constant, or crashes in some other way";
}

}  // namespace

Runner::Runner(const std::string& library, Word test) : space(library), control_(space.control()) {
  CatchCrashes();
  std::set_terminate(control_.terminate);
  control_.test = test;
  Prepare(0);
  afterSetUp_ = *Run(false);
  setUpBlocks_ = heap.blocks().size();
}

void Runner::Enter(Word thread) {
  control_.thread = thread_ = thread;
  control_.threadLocalShift = space.ThreadLocalShiftOf(thread);
  control_.privateEnd = sharing.LowestInStackOf(thread) - kWidestAccess;
  control_.isWritePending = 0;
}

void Runner::Prepare(Word thread) {
  Enter(thread);
  const Word top = reinterpret_cast<Word>(&locals()) - 2 * kWidestAccess - kEntryOffset;
  control_.threadStack = top - sizeof(Registers);
  std::fill(At(control_.threadStack), At(Space::StackEndOf(thread)), 0);
  registers().next = reinterpret_cast<Word>(control_.start);
}

void Runner::Restore(Word snapshot) {
  if (snapshot != current_) control_.threadStack = snapshots.Restore(current_ = snapshot);
  Enter(Space::ThreadAt(control_.threadStack));
}

std::optional<Request> Runner::Start(Word thread) {
  if (afterSetUp_.snapshot == 0) return thread == 0 ? afterSetUp_ : Request{{Service::kFinish}};
  Restore(afterSetUp_.snapshot);
  if (thread > 0) Prepare(thread);
  return Run(thread == 0);
}

std::optional<Request> Runner::Resume(Word snapshot, Bits reply, bool failsSpuriously) {
  Restore(snapshot);
  locals().replies.at(locals().replyCount++) = reply;
  locals().failedSpuriously |= failsSpuriously;
  return Run(true);
}

void Runner::StopInDebugger(Word snapshot) {
  Restore(snapshot);
  for (const auto& [address, size, value] : shown) SetBitsAt(address, size, value);
  control_.turnsLeft = registers().next;
  registers().next = reinterpret_cast<Word>(control_.stopInDebugger);
  current_ = 0;
  RunToHook();
}

bool Runner::RunToHook() {
  if (_setjmp(crash.exit) == 0) {
    crash.isArmed = true;
    control_.resume();
    crash.isArmed = false;
    return true;
  }
  crash.isArmed = false;
  const Word site = SiteOf(FramesFrom(crash.instruction + 1, crash.frame));
  if (space.IsInLibrary(crash.instruction)) return End(Service::kFault, DescribeCrash(), site);
  return End(Service::kUnknown, "crashes in code that was not instrumented", site);
}

std::optional<Request> Runner::Run(bool isAtHook) {
  char* const exceptions = reinterpret_cast<char*>(abi::__cxa_get_globals());
  std::swap_ranges(locals().exceptions.begin(), locals().exceptions.end(), exceptions);
  locals().floats.Restore();
  for (const auto& [address, size, value] : shown) {
    snapshots.WillChange(address, size);
    SetBitsAt(address, size, value);
  }
  current_ = 0;
  hasLearnt_ = false;
  control_.turnsLeft = kTurnsBetweenPauses;
  bool isIntact = isAtHook || RunToHook();
  for (repliesUsed_ = 0; isIntact && Dispatch(); repliesUsed_ = 0) {
    if (locals().replyCount > 0) locals().replies = {};
    locals().replyCount = 0;
    isIntact = RunToHook();
  }
  locals().floats.Save();
  std::swap_ranges(locals().exceptions.begin(), locals().exceptions.end(), exceptions);
  if (hasLearnt_ && !isSettingUp_) return std::nullopt;
  if (isIntact && isSettingUp_) snapshots.RememberStack(control_.threadStack);
  const bool wasSettingUp = std::exchange(isSettingUp_, false);
  if (!isIntact) return request_;
  const std::vector<Word> frames = Frames();
  if (!keepsDeadBytes && !wasSettingUp) deadBytes_.Overwrite(frames);
  if (request_.site == 0) request_.site = SiteOf(frames);
  request_.snapshot = current_ = snapshots.Save(control_.threadStack);
  return request_;
}

bool Runner::Dispatch() {
  const auto hook = static_cast<Hook>(registers().hook & 255);
  const Word operand = registers().scratch[0];
  Bits reply = 0;
  switch (hook) {
    case Hook::kWritten:
      return AfterWrite();
    case Hook::kService:
      return Serve();
    case Hook::kIndirectCall:
      return CheckCall(operand);
    case Hook::kUnknown:
      return End(Service::kUnknown, TextAt(operand));
    case Hook::kCount:
      return Count(operand);
    case Hook::kReturn:
      return BeforeReturn(operand);
    case Hook::kFence:
      locals().aliveBlock = 0;
      return isSettingUp_ || Ask({{Service::kFence, 0, kSeqCst}}, reply);
    case Hook::kCycleCounter:
      if (!Ask({{Service::kClock}}, reply)) return false;
      registers().SetCycleCounter(static_cast<Word>(reply));
      return true;
    case Hook::kLongLoop:
      control_.turnsLeft = kTurnsBetweenPauses;
      if (isSettingUp_ && ++setUpLoops_ < kMostSetUpPauses) return true;
      return Ask({{Service::kChoose, 0, kRelaxed, kRelaxed, Role::kHidden}, 0, 1}, reply);
    default:
      return BeforeAccess(operand, registers().hook >> 8, hook);
  }
}

bool Runner::Ask(Request request, Bits& reply) {
  if (repliesUsed_ == locals().replyCount) {
    for (const Word half : {static_cast<Word>(request.operand), static_cast<Word>(request.operand >> 64)}) {
      // A pointer may carry a tag in its upper bits.
      const Word pointer = half & ((Word{1} << 48) - 1);
      Block* block = Space::IsInHeap(pointer) ? heap.Find(pointer) : nullptr;
      if (block != nullptr && !std::exchange(block->hasEscaped, true)) hasLearnt_ |= block->isReused;
    }
    request_ = std::move(request);
    return false;
  }
  reply = locals().replies.at(repliesUsed_++);
  return true;
}

bool Runner::End(Service ending, std::string text, Word site) {
  request_ = {{ending}, 0, 0, 0, std::move(text), site};
  return false;
}

std::vector<Word> Runner::Frames() const { return FramesFrom(registers().next, registers().frame); }

Word Runner::SiteOf(const std::vector<Word>& frames) {
  std::vector<Word> offsets;
  for (Word at = 0; at < frames.size(); at += 2) {
    if (space.IsInLibrary(frames[at])) offsets.push_back(frames[at] - space.base());
  }
  return sites_(BytesOf(offsets));
}

std::string Runner::TextAt(Word address) {
  if (!Space::IsInArena(address) && !space.IsInLibrary(address) && !space.IsInOtherLibrary(address)) return "";
  return {At(address), strnlen(At(address), kMostText)};
}

// Five lists, each after its length: the threads, the blocks, the shared words, the bytes that are spared,
// and the exact counters.
std::vector<Word> Runner::SaveLayout() {
  std::vector<Word> saved{parents.size()};
  saved.insert(saved.end(), parents.begin(), parents.end());
  saved.push_back(heap.blocks().size() - setUpBlocks_);
  for (Word at = setUpBlocks_; at < heap.blocks().size(); ++at) {
    const Origin& origin = heap.blocks()[at].origin;
    saved.insert(saved.end(),
                 {origin.thread, origin.calls, origin.size, origin.alignment, heap.blocks()[at].hasEscaped});
  }
  saved.push_back(sharing.words().size());
  for (const Word word : sharing.words()) saved.insert(saved.end(), {space.Portable(word), sharing[word].atomicSize});
  saved.push_back(deadBytes_.spared.size());
  saved.insert(saved.end(), deadBytes_.spared.begin(), deadBytes_.spared.end());
  saved.push_back(exactCounters.size());
  saved.insert(saved.end(), exactCounters.begin(), exactCounters.end());
  return saved;
}

bool Runner::RestoreLayout(const std::vector<Word>& saved) {
  Word at = 0;
  const auto next = [&] { return at++ < saved.size() ? saved[at - 1] : 0; };
  parents.resize(std::clamp<Word>(next(), 1, Space::kMostThreads));
  for (Word& parent : parents) parent = next();
  for (Word left = next(); left > 0 && at < saved.size(); --left) {
    const Origin origin{next(), next(), next(), next()};
    if (origin.alignment < 16 || origin.alignment >> 32 != 0 || origin.size >> 32 != 0 || !heap.Append(origin))
      return false;
    heap.blocks().back().hasEscaped = next() != 0;
  }
  for (Word left = next(); left > 0 && at < saved.size(); --left) {
    const Word word = space.Real(next()), atomicSize = next();
    if (!Space::IsInArena(word) && !space.IsInLibrary(word)) return false;
    if (atomicSize != 0 && atomicSize != 4 && atomicSize != 8 && atomicSize != 16) return false;
    sharing.Share(word);
    sharing[word].atomicSize = atomicSize;
  }
  for (Word left = next(); left > 0 && at < saved.size(); --left) deadBytes_.spared.insert(next());
  for (Word left = next(); left > 0 && at < saved.size(); --left) exactCounters.insert(next());
  return at == saved.size();
}

}  // namespace weakmem::search
