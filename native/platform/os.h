// What depends on the operating system.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

namespace weakmem::platform {

// Binds the calling thread to one CPU. Returns false where the system refuses, as macOS always does.
bool PinThread(int cpu);

std::size_t CacheLineBytes();

bool CanEvictLines();

// Has the kernel kill this process when its parent dies, where it can.
void DieWithParent();

// Page-aligned, zeroed memory, in huge pages where the system has them.
std::shared_ptr<char> AllocatePages(std::size_t bytes);

// Finds a symbol in a shared library, which then stays loaded. Throws std::runtime_error.
const void* LoadSymbol(const std::string& library, const std::string& symbol);

}  // namespace weakmem::platform
