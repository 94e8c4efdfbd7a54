// One JavaScript thread's link to shared memory. Calls pass no arguments, since unpacking them costs more
// than the rest of a call: they go through a mailbox that both sides can address.
//
// This addon keeps to Node-API's C functions. Their failures can be ignored in a worker that is being
// terminated, where the C++ wrappers abort the process.
#pragma once

#include <node_api.h>

#include <cstdint>
#include <memory>
#include <vector>

#include "atomics/operations.h"

namespace weakmem::atomics {

// lib/atomics/native.ts lays the same fields over the same bytes.
struct Mailbox {
  Operands operands;
  double byteOffset;
  std::uint32_t buffer;
};

struct Bytes {
  unsigned char* start = nullptr;
  std::size_t length = 0;
};

// The bytes of a Uint8Array over a SharedArrayBuffer, which can be neither detached nor shrunk. Throws to
// JavaScript for anything else, and returns false.
inline bool SharedBytesOf(napi_env env, napi_value array, Bytes& bytes) {
  napi_typedarray_type type{};
  napi_value buffer = nullptr;
  void* start = nullptr;
  bool unshared = true;
  if (napi_get_typedarray_info(env, array, &type, &bytes.length, &start, &buffer, nullptr) == napi_ok)
    napi_is_arraybuffer(env, buffer, &unshared);
  bytes.start = static_cast<unsigned char*>(start);
  if (!unshared && type == napi_uint8_array && reinterpret_cast<std::uintptr_t>(start) % 8 == 0) return true;
  napi_throw_type_error(env, nullptr, "Expected an aligned Uint8Array over a SharedArrayBuffer.");
  return false;
}

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  explicit Connection(Mailbox* mailbox) : mailbox_(mailbox) {}

  Mailbox& mailbox() const { return *mailbox_; }

  std::uint32_t Add(Bytes bytes) {
    if (vacant_.empty()) {
      buffers_.push_back(bytes);
      return static_cast<std::uint32_t>(buffers_.size() - 1);
    }
    const std::uint32_t number = vacant_.back();
    vacant_.pop_back();
    buffers_[number] = bytes;
    return number;
  }

  void Remove(std::uint32_t number) {
    buffers_[number] = {};
    vacant_.push_back(number);
  }

  // The cell that the mailbox names, or null unless it lies aligned and whole within a live buffer.
  void* Cell(std::size_t size) const {
    // Volatile, so that each is read once: the mailbox is shared memory.
    const volatile Mailbox& request = *mailbox_;
    const std::uint32_t number = request.buffer;
    const double wanted = request.byteOffset;
    if (number >= buffers_.size() || !(wanted >= 0 && wanted < 0x1p53)) return nullptr;
    const auto offset = static_cast<std::size_t>(static_cast<std::int64_t>(wanted));
    return offset % size == 0 && offset + size <= buffers_[number].length ? buffers_[number].start + offset : nullptr;
  }

 private:
  Mailbox* const mailbox_;
  std::vector<Bytes> buffers_;
  std::vector<std::uint32_t> vacant_;
};

}  // namespace weakmem::atomics
