// Makes SharedArrayBuffers that lie side by side, where `malloc` would put V8's own records between them.
#pragma once

#include <napi.h>

#include <memory>

#include "harness/numbers.h"
#include "platform/os.h"

// Node-API cannot make a SharedArrayBuffer over given memory, and V8's public API can. Its headers would tie the addon
// to one version of Node, so the few functions are looked up by name, and only this of their types is needed.
namespace v8 {
class BackingStore;
class Isolate;
}  // namespace v8

namespace weakmem {

// new Arena(bytes), with bufferAt(offset, bytes). The memory starts on a page, is zeroed, and lasts as long as any
// buffer.
class Arena : public Napi::ObjectWrap<Arena> {
 public:
  // Undefined where the process lacks one of the functions.
  static Napi::Value Define(Napi::Env env) {
    const V8& v8 = Functions();
    if (!v8.currentIsolate || !v8.newStore || !v8.destroyStore || !v8.newBuffer) return env.Undefined();
    return DefineClass(env, "Arena", {InstanceMethod<&Arena::BufferAt>("bufferAt")});
  }

  explicit Arena(const Napi::CallbackInfo& info) : ObjectWrap(info), bytes_(SizeOf(info[0])) {
    try {
      pages_ = platform::AllocatePages(bytes_);
    } catch (const std::exception& error) {
      throw Napi::Error::New(info.Env(), error.what());
    }
  }

 private:
  struct DeleteStore {
    void operator()(v8::BackingStore* store) const {
      Functions().destroyStore(store);
      ::operator delete(store);
    }
  };

  using Release = void (*)(void* data, std::size_t bytes, void* owner);

  // The names spell out the types of the arguments, with libstdc++'s `shared_ptr`. So no other build of Node has them
  // all.
  struct V8 {
    v8::Isolate* (*currentIsolate)() = Find<decltype(currentIsolate)>("_ZN2v87Isolate10GetCurrentEv");
    std::unique_ptr<v8::BackingStore, DeleteStore> (*newStore)(void*, std::size_t, Release, void*) =
        Find<decltype(newStore)>("_ZN2v817SharedArrayBuffer15NewBackingStoreEPvmPFvS1_mS1_ES1_");
    void (*destroyStore)(v8::BackingStore*) = Find<decltype(destroyStore)>("_ZN2v812BackingStoreD1Ev");
    napi_value (*newBuffer)(v8::Isolate*, std::shared_ptr<v8::BackingStore>) =
        Find<decltype(newBuffer)>("_ZN2v817SharedArrayBuffer3NewEPNS_7IsolateESt10shared_ptrINS_12BackingStoreEE");
  };

  template <class Function>
  static Function Find([[maybe_unused]] const char* name) {
#if defined(__linux__) && defined(__GLIBCXX__)
    return reinterpret_cast<Function>(platform::FindInProcess(name));
#else
    return nullptr;
#endif
  }

  static const V8& Functions() {
    static const V8 functions;
    return functions;
  }

  Napi::Value BufferAt(const Napi::CallbackInfo& info) {
    const std::size_t offset = SizeOf(info[0]), bytes = SizeOf(info[1]);
    if (offset + bytes > bytes_) throw Napi::RangeError::New(info.Env(), "the buffer would lie outside its arena");
    const V8& v8 = Functions();
    const Release release = [](void*, std::size_t, void* owner) { delete static_cast<std::shared_ptr<char>*>(owner); };
    auto store = v8.newStore(pages_.get() + offset, bytes, release, new std::shared_ptr<char>(pages_));
    return {info.Env(), v8.newBuffer(v8.currentIsolate(), std::move(store))};
  }

  const std::size_t bytes_;
  std::shared_ptr<char> pages_;
};

}  // namespace weakmem
