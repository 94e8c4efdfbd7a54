// Gives the buffers of a stress() test their first bytes back, between epochs of the js engine.
#pragma once

#include <napi.h>

#include <algorithm>
#include <cstring>
#include <utility>
#include <vector>

#include "harness/numbers.h"
#include "platform/cpu.h"
#include "platform/os.h"

namespace weakmem {

// new Restorer(buffers), with restore(begin, end) and preload(begin, end). No buffer may be able to grow.
class Restorer : public Napi::ObjectWrap<Restorer> {
 public:
  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "Restorer",
                       {InstanceMethod<&Restorer::Restore>("restore"), InstanceMethod<&Restorer::Preload>("preload")});
  }

  explicit Restorer(const Napi::CallbackInfo& info)
      : ObjectWrap(info), views_(Napi::Persistent(info[0].As<Napi::Array>())) {
    const Napi::Array views = views_.Value();
    for (std::uint32_t at = 0; at < views.Length(); ++at) {
      auto view = views.Get(at).As<Napi::Uint8Array>();
      buffers_.push_back({view.Data(), view.ElementLength(), pristine_.size()});
      pristine_.insert(pristine_.end(), view.Data(), view.Data() + view.ElementLength());
    }
  }

 private:
  struct Buffer {
    std::uint8_t* live;
    std::size_t bytes;
    // Where its bytes start in `pristine_`.
    std::size_t offset;
  };

  // Buffers lie far apart, so each is a cache miss. This many are asked for at once.
  static constexpr std::size_t kAhead = 16;

  std::pair<std::size_t, std::size_t> RangeOf(const Napi::CallbackInfo& info) const {
    return {SizeOf(info[0]), std::min(SizeOf(info[1]), buffers_.size())};
  }

  // For a few words, a call of `memcpy` costs more than the copying does.
  static void Copy(std::uint8_t* to, const std::uint8_t* from, std::size_t bytes) {
    const auto copyEnds = [&](std::size_t each) {
      std::memcpy(to, from, each);
      std::memcpy(to + bytes - each, from + bytes - each, each);
    };
    if (bytes >= 4 && bytes <= 8) {
      copyEnds(4);
    } else if (bytes > 8 && bytes <= 16) {
      copyEnds(8);
    } else {
      std::copy_n(from, bytes, to);
    }
  }

  void Restore(const Napi::CallbackInfo& info) {
    for (auto [at, end] = RangeOf(info); at < end; ++at) {
      if (at + kAhead < end) platform::ClaimLine(buffers_[at + kAhead].live);
      const Buffer& buffer = buffers_[at];
      Copy(buffer.live, pristine_.data() + buffer.offset, buffer.bytes);
    }
  }

  void Preload(const Napi::CallbackInfo& info) {
    static const std::size_t line = platform::CacheLineBytes();
    for (auto [at, end] = RangeOf(info); at < end; ++at) {
      // A real read, since a busy core may drop a prefetch.
      const volatile std::uint8_t* live = buffers_[at].live;
      for (std::size_t byte = 0; byte < buffers_[at].bytes; byte += line) static_cast<void>(live[byte]);
    }
  }

  // Keeps the buffers alive.
  const Napi::Reference<Napi::Array> views_;
  std::vector<Buffer> buffers_;
  std::vector<std::uint8_t> pristine_;
};

}  // namespace weakmem
