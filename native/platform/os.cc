#include "platform/os.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <chrono>
#include <climits>
#include <cstdint>
#include <stdexcept>
#include <thread>

#if defined(__linux__)
#include <linux/futex.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <csignal>
#else
#include <pthread.h>
#include <sys/sysctl.h>
#endif

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace weakmem::platform {

#if defined(__linux__)

bool PinThread(int cpu) {
  if (cpu < 0 || cpu >= CPU_SETSIZE) return false;
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(cpu, &only);
  return sched_setaffinity(0, sizeof only, &only) == 0;
}

void DieWithParent() { prctl(PR_SET_PDEATHSIG, SIGKILL); }

#else

// The most that macOS offers is to keep a thread off the slow cores.
bool PinThread(int) {
  pthread_set_qos_class_self_np(QOS_CLASS_USER_INTERACTIVE, 0);
  return false;
}

void DieWithParent() {}

#endif

#if defined(__linux__) && !defined(WEAKMEM_PORTABLE_WAIT)

void SleepWhile(const std::int32_t* cell, std::int32_t value) {
  while (__atomic_load_n(cell, __ATOMIC_RELAXED) == value) syscall(SYS_futex, cell, FUTEX_WAIT_PRIVATE, value, nullptr);
}

void WakeAll(const std::int32_t* cell) { syscall(SYS_futex, cell, FUTEX_WAKE_PRIVATE, INT_MAX); }

#else

// With no futex a sleeper polls: eagerly at first, since most waits are short.
void SleepWhile(const std::int32_t* cell, std::int32_t value) {
  constexpr unsigned kEagerPolls = 1000;
  for (unsigned polls = 0; __atomic_load_n(cell, __ATOMIC_RELAXED) == value;) {
    if (polls < kEagerPolls) {
      ++polls;
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  }
}

void WakeAll(const std::int32_t*) {}

#endif

std::size_t CacheLineBytes() {
  std::int64_t bytes = 0;
#if defined(__APPLE__)
  std::size_t size = sizeof bytes;
  sysctlbyname("hw.cachelinesize", &bytes, &size, nullptr, 0);
#elif defined(_SC_LEVEL1_DCACHE_LINESIZE)
  bytes = sysconf(_SC_LEVEL1_DCACHE_LINESIZE);
#endif
  return bytes >= 64 ? static_cast<std::size_t>(bytes) : 64;
}

bool CanEvictLines() {
#if defined(__x86_64__)
  unsigned a = 0, b = 0, c = 0, d = 0;
  constexpr unsigned kClflushopt = 1U << 23;
  return __get_cpuid_count(7, 0, &a, &b, &c, &d) != 0 && (b & kClflushopt) != 0;
#elif defined(__linux__)
  return true;
#else
  return false;
#endif
}

std::shared_ptr<char> AllocatePages(std::size_t bytes) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  const std::size_t mapped = bytes + 2 * kHugePage;
  void* start = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (start == MAP_FAILED) throw std::runtime_error("out of memory");
#if defined(MADV_HUGEPAGE)
  madvise(start, mapped, MADV_HUGEPAGE);
#endif
  char* aligned = static_cast<char*>(start) + (kHugePage - reinterpret_cast<std::uintptr_t>(start) % kHugePage);
  return {aligned, [start, mapped](char*) { munmap(start, mapped); }};
}

const void* LoadSymbol(const std::string& library, const std::string& symbol) {
  void* handle = dlopen(library.c_str(), RTLD_NOW | RTLD_LOCAL);
  const void* address = handle != nullptr ? dlsym(handle, symbol.c_str()) : nullptr;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): on Linux and macOS the message is per thread.
  if (address == nullptr) throw std::runtime_error(dlerror());
  return address;
}

void* FindInProcess(const char* symbol) { return dlsym(RTLD_DEFAULT, symbol); }

}  // namespace weakmem::platform
