#include "search/space.h"

#include <dlfcn.h>
#include <link.h>
#include <sys/mman.h>

#include <stdexcept>

#include "platform/os.h"
#include "search/registers.h"

namespace weakmem::search {
namespace {

constexpr Word kGuardBytes = 1 << 20;

// The loaded library that holds an address.
struct Module {
  explicit Module(Word inside) : inside(inside) { dl_iterate_phdr(Visit, this); }

  static int Visit(dl_phdr_info* info, std::size_t, void* self) {
    auto& module = *static_cast<Module*>(self);
    const ElfW(Phdr)* threadLocals = nullptr;
    Word end = 0;
    bool holds = false;
    for (const auto* segment = info->dlpi_phdr; segment < info->dlpi_phdr + info->dlpi_phnum; ++segment) {
      if (segment->p_type == PT_TLS) threadLocals = segment;
      if (segment->p_type != PT_LOAD) continue;
      holds |= module.inside - info->dlpi_addr - segment->p_vaddr < segment->p_memsz;
      end = std::max<Word>(end, info->dlpi_addr + segment->p_vaddr + segment->p_memsz);
    }
    if (!holds) return 0;
    module.base = info->dlpi_addr;
    module.end = end;
    module.threadLocals = threadLocals;
    module.threadLocalBlock = reinterpret_cast<Word>(info->dlpi_tls_data);
    return 1;
  }

  Word inside, base = 0, end = 0, threadLocalBlock = 0;
  const ElfW(Phdr) * threadLocals = nullptr;
};

// It has the same address in every process, so that code which hashes a pointer does the same in a replay. V8 never
// maps anything at the first of these. The others are for systems with fewer bits of address.
Word ReserveArena() {
  for (const Word start : {Word{0x4100} << 32, Word{0x30} << 32, Word{0x20} << 32}) {
    void* const arena =
        mmap(At(start), Space::kArenaBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (arena == At(start)) return start;
    if (arena != MAP_FAILED) munmap(arena, Space::kArenaBytes);
  }
  throw std::runtime_error("the system would not reserve 8 GB of addresses for it");
}

}  // namespace

Space::Space(const std::string& library)
    : control_(*static_cast<Control* const*>(platform::LoadSymbol(library, "weakmem_test"))) {
  control_->threadLocal();
  const Module module(reinterpret_cast<Word>(control_));
  threadLocals_ = module.threadLocalBlock;
  base_ = module.base;
  end_ = module.end;
  if (module.threadLocals->p_memsz > kThreadLocalBytes)
    throw std::runtime_error("its thread-local variables take more than 4 MB");
  arena_ = ReserveArena();
  for (Word thread = 0; thread < kMostThreads; ++thread) {
    std::memcpy(At(ThreadLocalsOf(thread)), At(base_ + module.threadLocals->p_vaddr), module.threadLocals->p_filesz);
    mprotect(At(StackEndOf(thread) - kStackBytes - kGuardBytes), kGuardBytes, PROT_NONE);
  }
}

Space::~Space() { munmap(At(arena_), kArenaBytes); }

bool Space::IsInOtherLibrary(Word address) {
  const auto [known, isNew] = otherPages_.try_emplace(address >> 12);
  if (isNew) known->second = Module(address).end != 0;
  return known->second;
}

}  // namespace weakmem::search
