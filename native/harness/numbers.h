// Numbers as they come from JavaScript.
#pragma once

#include <napi.h>

#include <cstddef>

namespace weakmem {

inline std::size_t SizeOf(const Napi::Value& value) { return value.As<Napi::Number>().Uint32Value(); }

inline int IntOf(const Napi::Value& value) { return value.As<Napi::Number>().Int32Value(); }

}  // namespace weakmem
