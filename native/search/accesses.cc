// The hooks around accesses to memory.
#include <sys/mman.h>
#include <unistd.h>

#include "search/runner.h"

namespace weakmem::search {
namespace {

// When one word proves to be shared, so do the written ones nearby. To learn of each in turn would take a new search.
constexpr Word kNearby = 1 << 20;

bool IsMapped(Word address) {
  static const Word page = sysconf(_SC_PAGESIZE);
  return msync(At(address & ~(page - 1)), 1, MS_ASYNC) == 0;
}

Bits Apply(const Request& request, Bits seen) {
  switch (request.call.service) {
    case Service::kLoad:
      return seen;
    case Service::kAdd:
      return seen + request.operand;
    case Service::kSub:
      return seen - request.operand;
    case Service::kAnd:
      return seen & request.operand;
    case Service::kOr:
      return seen | request.operand;
    case Service::kXor:
      return seen ^ request.operand;
    case Service::kCompareExchange:
      return seen == request.expected ? request.operand : seen;
    default:
      return request.operand;
  }
}

}  // namespace

bool Runner::Touch(Word address, Word size, bool writes) {
  if (isSettingUp_) return true;
  for (Word word = address & ~Word{3}; word < address + size; word += 4) {
    if (!sharing.Conflicts(thread_, word, writes)) continue;
    const Block* block = Space::IsInHeap(word) ? heap.Find(word) : nullptr;
    const bool isInBlock = block != nullptr && word < block->start + block->origin.size;
    if (isInBlock && block->isBlind) return End(Service::kUnknown, "shares an exception with another thread");
    hasLearnt_ = true;
    sharing.Share(word);
    if (!isInBlock) continue;
    const Word end = std::min(block->start + block->origin.size, word + kNearby);
    for (Word other = std::max(block->start, word - kNearby); other < end; other += 4) {
      if (sharing[other].writers != 0) sharing.Share(other);
    }
  }
  return !hasLearnt_;
}

bool Runner::AskPlainly(Service service, Piece piece, Bits& value, Role role) {
  for (Word at = piece.start; at < piece.start + piece.size; at += 4) sharing[at].plainSizes |= 1U << piece.size;
  const Call call{service, static_cast<unsigned char>(piece.size), kPlain, kPlain, role};
  return Ask({call, sharing.ShortAddressOf(piece.start), service == Service::kStore ? value : 0}, value);
}

bool Runner::ReadMark(const Block& block, Bits& mark) {
  if (!Touch(block.Mark(), 4, false)) return false;
  mark = BitsAt(block.Mark(), 4);
  return !sharing[block.Mark()].isShared || AskPlainly(Service::kLoad, {block.Mark(), 4, true}, mark, Role::kIsAlive);
}

bool Runner::CheckAddress(Word address, Word size, bool writes) {
  const std::string verb = writes ? "writes" : "reads";
  if (!Space::IsInHeap(address)) {
    writesGlobals |= writes && !isSettingUp_ && space.IsInLibrary(address);
    const bool isThreads = Space::IsInArena(address) && Space::ThreadAt(address) < parents.size();
    if (isThreads || space.IsInLibrary(address) || (!writes && space.IsInOtherLibrary(address))) return true;
    if (!Space::IsInArena(address) && IsMapped(address))
      return End(Service::kUnknown, verb + " memory that belongs to code which was not instrumented");
    return End(Service::kFault, verb + (address < 65536 ? " through a null pointer" : " through an invalid pointer"));
  }
  const Block* block = heap.Find(address);
  if (block == nullptr || address + size > block->start + block->origin.size)
    return End(Service::kFault, verb + " beyond the bounds of a block of memory");
  if (locals().aliveBlock == block->start) return true;
  Bits mark = 0;
  if (!ReadMark(*block, mark)) return false;
  if (mark == 0) return true;
  End(Service::kFault, verb + " memory after it was freed");
  request_.operand = mark;
  return false;
}

// An atomic variable is always one piece, also where a plain access covers only a part of it.
Runner::Piece Runner::PieceAt(Word address, Word end) {
  const Use& use = sharing[address];
  if (use.atomicSize != 0) return {address & ~Word{use.atomicSize - 1U}, use.atomicSize, true};
  const Word next = (address | 3) + 1;
  const bool goesOn = next % 8 != 0 && sharing[next].isShared == use.isShared && sharing[next].atomicSize == 0;
  return {address, std::min(end, goesOn ? next + 4 : next) - address, use.isShared};
}

bool Runner::BeforeAccess(Word address, Word size, Hook hook) {
  const bool reads = hook != Hook::kWrite, writes = hook != Hook::kRead;
  if (!CheckAddress(address, size, writes)) return false;
  if (!Space::IsInArena(address) && !space.IsInLibrary(address)) return true;
  if (!Touch(address, size, writes)) return false;
  if (reads && Space::IsInStack(address) && !keepsDeadBytes && !isSettingUp_)
    hasLearnt_ = std::memchr(At(address), kDeadByte, size) != nullptr && deadBytes_.Spare(Frames(), address, size);
  if (hasLearnt_) return false;
  std::array<char, 3 * sizeof(Bits) + 32> seen{};
  std::memcpy(seen.data() + sizeof(Bits), At(address), std::min<Word>(size, 32));
  bool isShared = false;
  for (Word at = address; at < address + size && !isSettingUp_;) {
    const Piece piece = PieceAt(at, address + size);
    at = piece.start + piece.size;
    if (!piece.isShared) continue;
    if (hook == Hook::kOpaque) return End(Service::kUnknown, "uses shared memory in assembly");
    isShared = true;
    Bits value = 0;
    if (reads && !AskPlainly(Service::kLoad, piece, value)) return false;
    std::memcpy(seen.data() + (sizeof(Bits) + piece.start - address), &value, piece.size);
  }
  if (!isSettingUp_ && (writes || isShared)) snapshots.WillChange(address, size);
  if (isShared && reads) std::memcpy(At(address), seen.data() + sizeof(Bits), size);
  if (isShared && writes) {
    locals().writeAddress = address;
    locals().writeSize = size;
    control_.isWritePending = 1;
  }
  if (Space::IsInHeap(address) && !isSettingUp_) locals().aliveBlock = heap.Find(address)->start;
  return true;
}

bool Runner::AfterWrite() {
  Locals& own = locals();
  const Word address = own.writeAddress, end = address + own.writeSize;
  if (std::exchange(control_.isWritePending, 0) != 0) std::memcpy(own.written.data(), At(address), own.writeSize);
  for (Word at = address; at < end;) {
    const Piece piece = PieceAt(at, end);
    const Word from = std::exchange(at, piece.start + piece.size), size = std::min(at, end) - from;
    if (!piece.isShared) continue;
    Bits value = 0;
    if (size < piece.size && !AskPlainly(Service::kLoad, piece, value, Role::kHidden)) return false;
    std::memcpy(reinterpret_cast<char*>(&value) + (from - piece.start), &own.written.at(from - address), size);
    if (!AskPlainly(Service::kStore, piece, value)) return false;
    const auto isFor = [&piece](const Piece& lent) { return lent.start == piece.start; };
    if (!Space::IsInStack(from) || Space::ThreadAt(from) != thread_) continue;
    auto* entry = std::find_if(own.lent.begin(), own.lent.end(), isFor);
    if (entry == own.lent.end())
      entry = std::find_if(own.lent.begin(), entry, [](const Piece& lent) { return lent.size == 0; });
    if (entry != own.lent.end()) entry->start = piece.start, entry->size = piece.size;
  }
  own.writeAddress = own.writeSize = 0;
  own.written = {};
  return true;
}

bool Runner::BeforeReturn(Word frameEnd) {
  const auto ends = [frameEnd](const Piece& lent) { return lent.size != 0 && lent.start <= frameEnd; };
  for (const Piece& lent : locals().lent) {
    Bits garbage = 0;
    std::memset(&garbage, kDeadByte, lent.size);
    if (ends(lent) && !AskPlainly(Service::kStore, lent, garbage, Role::kEndOfScope)) return false;
  }
  for (Piece& lent : locals().lent) {
    if (ends(lent)) lent.start = lent.size = 0;
  }
  return true;
}

bool Runner::ShareAtomic(Word address, Word size) {
  if (address % size != 0) return End(Service::kUnknown, "uses an atomic variable that is not aligned");
  if (!Space::IsInArena(address) && !space.IsInLibrary(address))
    return End(Service::kUnknown, "uses an atomic variable that belongs to code which was not instrumented");
  for (Word word = address & ~Word{3}; word < address + size; word += 4) {
    Use& use = sharing[word];
    // Threads' states so far stand, unless they have used the word as their own, or in other pieces.
    hasLearnt_ |= !use.isShared && (use.readers != 0 || use.writers != 0 || Space::IsInStack(word));
    hasLearnt_ |= size >= 4 && size > use.atomicSize && (use.plainSizes & ~(1U << size)) != 0;
    sharing.Share(word);
    if (size >= 4) use.atomicSize = std::max<Word>(use.atomicSize, size);
  }
  return !hasLearnt_;
}

bool Runner::Atomic(Request request, Bits& reply) {
  const Call call = request.call;
  const Word address = request.address;
  if (!CheckAddress(address, call.size, call.service != Service::kLoad)) return false;
  if (isSettingUp_) {
    reply = BitsAt(address, call.size);
    const bool matches = reply == request.expected;
    if (call.isWeak || (call.blocks && matches == (call.service == Service::kLoad))) return false;
    if (call.service != Service::kLoad) SetBitsAt(address, call.size, Apply(request, reply));
    return true;
  }
  if (!ShareAtomic(address, call.size)) return false;
  request.address = sharing.ShortAddressOf(address);
  if (!Ask(request, reply)) return false;
  locals().aliveBlock = 0;
  if (exactCounters.count(kAnyCounter) == 0) return true;
  locals().hasRead = true;
  locals().hasWritten |= call.service == Service::kStore || Apply(request, reply) != reply;
  return true;
}

}  // namespace weakmem::search
