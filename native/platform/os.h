// What depends on the operating system.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

namespace weakmem::platform {

// Binds the calling thread to one CPU. Returns false where the system refuses, as macOS always does.
bool PinThread(int cpu);

std::size_t CacheLineBytes();

bool CanEvictLines();

// Has the kernel kill this process when its parent dies, where it can.
void DieWithParent();

// Returns once the cell holds another value and, where the system has futexes, WakeAll() has been called on it.
void SleepWhile(const std::int32_t* cell, std::int32_t value);

void WakeAll(const std::int32_t* cell);

// Page-aligned, zeroed memory, in huge pages where the system has them.
std::shared_ptr<char> AllocatePages(std::size_t bytes);

// Finds a symbol in a shared library, which then stays loaded. Throws std::runtime_error.
const void* LoadSymbol(const std::string& library, const std::string& symbol);

// Finds a symbol in the program or in what it has loaded, or returns null.
void* FindInProcess(const char* symbol);

}  // namespace weakmem::platform
