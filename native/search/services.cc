// What the stand-ins ask for: see Service in abi.h.
#include <dlfcn.h>

#include "search/runner.h"

namespace weakmem::search {
namespace {

constexpr Word kLargestBlock = 1 << 30, kMostReused = 4, kMostCleared = 4096;

// The standard exceptions' virtual functions touch nothing but the exception.
bool BelongsToException(std::string_view symbol) {
  const auto has = [symbol](const char* part) { return symbol.find(part) != std::string_view::npos; };
  return (has("_ZNSt") || has("_ZNKSt")) && (has("4whatEv") || has("D1Ev") || has("D2Ev")) &&
         (has("_error") || has("exception") || has("bad_") || has("out_of_range") || has("invalid_argument"));
}

}  // namespace

bool Runner::Serve() {
  Registers& saved = registers();
  ClearScratch(saved, 6);
  const Word* arguments = saved.scratch;
  Request request{{}, arguments[1], Bits{arguments[3]} << 64 | arguments[2], Bits{arguments[5]} << 64 | arguments[4]};
  std::memcpy(static_cast<void*>(&request.call), arguments, sizeof(Call));
  Bits reply = 0;
  if (!Answer(request, reply)) return false;
  ClearScratch(saved, 0);
  saved.Return(reply);
  return true;
}

bool Runner::Answer(const Request& request, Bits& reply) {
  const Service service = request.call.service;
  if (service <= Service::kCompareExchange) return Atomic(request, reply);
  switch (service) {
    case Service::kWait:
    case Service::kNotify: {
      if (isSettingUp_) return service == Service::kNotify;
      if (!ShareAtomic(request.address, request.call.size)) return false;
      Request shortened = request;
      shortened.address = sharing.ShortAddressOf(request.address);
      return Ask(shortened, reply);
    }
    case Service::kFinish:
      End(service, std::string(reinterpret_cast<char*>(locals().results.data()), locals().resultCount * sizeof(Word)));
      return false;
    case Service::kAssertion:
    case Service::kFault:
    case Service::kUnknown:
      // The unwinder's frames hide those of the throw.
      return End(service,
                 TextAt(request.address) + TextAt(static_cast<Word>(request.operand)) +
                     TextAt(static_cast<Word>(request.expected)),
                 request.call.isBlind ? locals().lastThrow : 0);
    case Service::kNextChild:
      return NextChild(request.address != 0, reply);
    case Service::kAllocate:
      return Allocate(request, reply);
    case Service::kFree:
      return Free(request.address);
    case Service::kSizeOfBlock: {
      const Block* block = BlockToFree(request.address);
      if (block != nullptr) reply = block->origin.size;
      return block != nullptr;
    }
    case Service::kReport:
      locals().results.at(locals().resultCount++) = request.address;
      return true;
    case Service::kFailedSpuriously:
      reply = std::exchange(locals().failedSpuriously, false) ? 1 : 0;
      return true;
    default:
      locals().aliveBlock = 0;
      return (isSettingUp_ && service == Service::kFence) || Ask(request, reply);
  }
}

// A thread is known by its parent, and by how many that has started before. Gives 0 if there is none and none is
// wanted.
bool Runner::NextChild(bool isWanted, Bits& child) {
  if (isSettingUp_) return false;
  Word skipped = 0;
  for (Word thread = 1; thread < parents.size(); ++thread) {
    if (parents[thread] != thread_ || skipped++ < locals().children) continue;
    ++locals().children;
    child = thread;
    return true;
  }
  if (!isWanted) return true;
  if (parents.size() == Space::kMostThreads) return End(Service::kUnknown, "starts more threads than the 30 that fit");
  parents.push_back(thread_);
  hasLearnt_ = true;
  return false;
}

bool Runner::Allocate(const Request& request, Bits& address) {
  const Word size = request.address, site = SiteOf(Frames());
  if (size > kLargestBlock) return true;
  // FNV-1a, cut to what a number of JavaScript holds.
  Word calls = 0xcbf29ce484222325;
  for (const Word offset : ReturnAddressesOf(site)) calls = (calls ^ offset) * 0x100000001b3;
  const Origin origin{thread_, calls % 0xffffffffffc5, size, std::max<Word>(16, static_cast<Word>(request.operand))};
  Heap::Series& series = heap.SeriesOf(origin);
  const Word counter = Space::CountersOf(thread_) + 4 * series.number;
  if (series.number >= Space::kThreadLocalBytes / 8) return End(Service::kUnknown, "allocates in too many ways");
  if (!isSettingUp_) snapshots.WillChange(counter, 4);
  Block* block = Reuse(series, *At<std::uint32_t>(counter));
  if (block == nullptr) {
    const Word count = (*At<std::uint32_t>(counter))++;
    block = count < series.blocks.size() ? &heap.blocks()[series.blocks[count]] : heap.Append(origin);
  }
  if (request.call.isBlind) locals().lastThrow = site;
  if (block == nullptr) return End(Service::kUnknown, "allocates more memory than the search has");
  block->site = site;
  block->isBlind = request.call.isBlind;
  if (block->isBlind && !isSettingUp_) snapshots.Watch(block->start, size);
  address = block->start;
  return true;
}

// A loop that allocates comes back to the same state only if it gets the same block again. That is safe for one that
// the thread has freed, has never shared, and has no pointer to.
Block* Runner::Reuse(const Heap::Series& series, Word count) {
  for (Word at = count - std::min(count, kMostReused); at < count && !isSettingUp_; ++at) {
    Block& block = heap.blocks()[series.blocks[at]];
    const Word size = block.start + block.origin.size - block.Mark(), pointer = control_.threadStack;
    if (series.blocks[at] < setUpBlocks_ || block.hasEscaped || sharing[block.Mark()].isShared) continue;
    if (BitsAt(block.Mark(), 4) == 0) continue;
    // Dead variables must not count, since a replay keeps them and has to get the same block.
    const std::string stack(At(pointer), At(Space::StackEndOf(thread_)));
    deadBytes_.Overwrite(Frames());
    const bool isMentioned = snapshots.Mentions(pointer, block.start, block.Mark() + size);
    std::copy(stack.begin(), stack.end(), At(pointer));
    if (isMentioned) continue;
    snapshots.WillChange(block.Mark(), size);
    std::memset(At(block.Mark()), 0, size);
    block.isReused = true;
    return &block;
  }
  return nullptr;
}

Block* Runner::BlockToFree(Word address) {
  Block* block = heap.Find(address);
  if (block != nullptr && block->start == address) return block;
  End(Service::kFault, "frees a pointer that was not allocated");
  return nullptr;
}

bool Runner::Free(Word address) {
  const Block* block = BlockToFree(address);
  Bits mark = 0;
  if (block == nullptr || !Touch(block->Mark(), 4, true) || !ReadMark(*block, mark)) return false;
  if (mark != 0) {
    End(Service::kFault, "frees memory a second time");
    request_.operand = mark;
    return false;
  }
  locals().aliveBlock = 0;
  mark = SiteOf(Frames());
  if (sharing[block->Mark()].isShared) return AskPlainly(Service::kStore, {block->Mark(), 4, true}, mark, Role::kFree);
  // What a small block held is no part of the thread's state any more.
  const Word cleared = block->origin.size <= kMostCleared && !isSettingUp_ ? block->origin.size : 0;
  if (!isSettingUp_) snapshots.WillChange(block->Mark(), block->start + cleared - block->Mark());
  std::memset(At(block->start), 0, cleared);
  SetBitsAt(block->Mark(), 4, mark);
  return true;
}

// Only a turn that reads an atomic variable and changes none is a spin. In any other loop, the count matters.
bool Runner::Count(Word address) {
  struct Gap {
    int slot, size, step, far, near;
  };
  const Gap& gap = *At<Gap>(address);
  const Word variable = registers().frame + gap.slot, number = address - space.base();
  const long value = *At<int>(variable);
  Locals& own = locals();
  const bool isSpinning = own.hasRead && !own.hasWritten, wasFar = !keepsDeadBytes && value == gap.far + gap.step;
  if (isSettingUp_ || exactCounters.count(number) != 0) return true;
  hasLearnt_ = exactCounters.insert(wasFar && !isSpinning ? number : kAnyCounter).second;
  if (hasLearnt_) return false;
  if (isSpinning) {
    Bits isNear = 0;
    if (!keepsDeadBytes) SetBitsAt(variable, gap.size, gap.far);
    const Word turnsLeft = keepsDeadBytes ? (gap.near - value) * gap.step : 0;
    if (!Ask({{Service::kCount}, 0, number, turnsLeft}, isNear)) return false;
    if (isNear != 0) SetBitsAt(variable, gap.size, gap.near);
  }
  own.hasRead = own.hasWritten = false;
  return true;
}

bool Runner::CheckCall(Word target) {
  if (space.IsInLibrary(target)) return true;
  if (!space.IsInOtherLibrary(target)) return End(Service::kFault, "calls through an invalid pointer");
  Dl_info info{};
  const char* symbol = dladdr(At(target), &info) != 0 && info.dli_sname != nullptr ? info.dli_sname : "a function";
  if (std::string_view(symbol) == "__cxa_pure_virtual") return End(Service::kFault, "calls a pure virtual function");
  return BelongsToException(symbol) ||
         End(Service::kUnknown, std::string("calls ") + symbol + ", which was not instrumented");
}

}  // namespace weakmem::search
