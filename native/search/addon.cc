// The runner as JavaScript sees it. Its types are in lib/subjects/cpp/runtime.ts. One test is open at a time.
#include <cxxabi.h>
#include <napi.h>

#include <memory>

#include "search/runner.h"

namespace weakmem::search {
namespace {

using Info = const Napi::CallbackInfo&;

std::unique_ptr<Runner> runner;

Word WordOf(const Napi::Value& value) { return value.As<Napi::Number>().Int64Value(); }

Bits BitsOf(const Napi::Value& value) {
  if (value.IsNumber()) return WordOf(value);
  std::uint64_t words[2] = {};
  std::size_t count = 2;
  int sign = 0;
  value.As<Napi::BigInt>().ToWords(&sign, &count, words);
  return Bits{words[1]} << 64 | words[0];
}

Napi::Value ToBigInt(Napi::Env env, Bits bits) {
  const std::uint64_t words[2] = {static_cast<Word>(bits), static_cast<Word>(bits >> 64)};
  return Napi::BigInt::New(env, 0, 2, words);
}

Napi::Value ToArray(Napi::Env env, const std::vector<Word>& words) {
  auto array = Napi::Array::New(env, words.size());
  for (std::uint32_t at = 0; at < words.size(); ++at) array[at] = static_cast<double>(words[at]);
  return array;
}

// An array is several times quicker to make than an object.
Napi::Value ToArray(Napi::Env env, const std::optional<Request>& request) {
  if (!request) return env.Undefined();
  const Call& call = request->call;
  const Word flags = Word{call.isWeak} | Word{call.blocks} << 1 | Word{call.isBlind} << 2;
  const Word packed = static_cast<Word>(call.service) | call.size << 5 | call.order << 10 | call.failure << 13 |
                      static_cast<Word>(call.role) << 16 | flags << 21;
  auto array = ToArray(env, std::vector<Word>{request->snapshot, packed, request->address, request->site});
  auto fields = array.As<Napi::Array>();
  fields[4U] = ToBigInt(env, request->operand);
  fields[5U] = ToBigInt(env, request->expected);
  if (!request->text.empty()) fields[6U] = Napi::Buffer<char>::Copy(env, request->text.data(), request->text.size());
  return array;
}

// open(library, test), which gives the ends of the library's addresses.
Napi::Value Open(Info info) {
  runner.reset();
  runner = std::make_unique<Runner>(info[0].As<Napi::String>(), WordOf(info[1]));
  return ToArray(info.Env(), std::vector<Word>{runner->space.base(), runner->space.end()});
}

Napi::Value Start(Info info) {
  runner->keepsDeadBytes = info[1].ToBoolean();
  return ToArray(info.Env(), runner->Start(WordOf(info[0])));
}

Napi::Value Resume(Info info) {
  runner->keepsDeadBytes = info[3].ToBoolean();
  return ToArray(info.Env(), runner->Resume(WordOf(info[0]), BitsOf(info[1]), info[2].ToBoolean()));
}

Napi::Value Parents(Info info) { return ToArray(info.Env(), runner->parents); }

Napi::Value Bytes(Info info) { return Napi::Number::New(info.Env(), static_cast<double>(runner->snapshots.bytes())); }

Napi::Value WritesGlobals(Info info) { return Napi::Boolean::New(info.Env(), runner->writesGlobals); }

Napi::Value KeepExact(Info info) {
  runner->exactCounters.insert(WordOf(info[0]));
  return info.Env().Undefined();
}

Napi::Value AddressOf(Info info) {
  return Napi::Number::New(info.Env(), static_cast<double>(runner->sharing.AddressOf(WordOf(info[0]))));
}

Napi::Value InitialWord(Info info) {
  const Word address = runner->sharing.AddressOf(WordOf(info[0]));
  return Napi::Number::New(info.Env(), address == 0 ? 0 : static_cast<int>(runner->snapshots.InitialWord(address)));
}

Napi::Value ReturnAddressesOf(Info info) { return ToArray(info.Env(), runner->ReturnAddressesOf(WordOf(info[0]))); }

// Also puts that thread's memory in place, for peek().
Napi::Value FramesOf(Info info) {
  runner->Restore(WordOf(info[0]));
  return ToArray(info.Env(), runner->Frames());
}

Napi::Value Peek(Info info) {
  const Word address = WordOf(info[0]);
  const bool isOurs = runner->space.IsInLibrary(address + 7) || Space::IsInStack(address) || Space::IsInHeap(address);
  return ToBigInt(info.Env(), isOurs && address % 8 == 0 ? BitsAt(address, 8) : 0);
}

// The start, size, thread and site of the last block that starts no later than a mark at this address would say.
Napi::Value BlockAt(Info info) {
  const Word address = WordOf(info[0]);
  const Block* block = Space::IsInHeap(address) ? runner->heap.Find(address + 16) : nullptr;
  if (block == nullptr) return info.Env().Undefined();
  return ToArray(info.Env(), std::vector<Word>{block->start, block->origin.size, block->origin.thread, block->site});
}

Napi::Value SaveLayout(Info info) { return ToArray(info.Env(), runner->SaveLayout()); }

Napi::Value RestoreLayout(Info info) {
  const auto array = info[0].As<Napi::Array>();
  std::vector<Word> saved(array.Length());
  for (std::uint32_t at = 0; at < saved.size(); ++at) saved[at] = WordOf(array.Get(at));
  return Napi::Boolean::New(info.Env(), runner->RestoreLayout(saved));
}

// show(address, size, value)
Napi::Value Show(Info info) {
  runner->shown.emplace_back(WordOf(info[0]), std::min<Word>(16, WordOf(info[1])), BitsOf(info[2]));
  return info.Env().Undefined();
}

Napi::Value StopInDebugger(Info info) {
  runner->StopInDebugger(WordOf(info[0]));
  return info.Env().Undefined();
}

Napi::Value Demangle(Info info) {
  const std::string symbol = info[0].As<Napi::String>();
  const std::unique_ptr<char, void (*)(void*)> name(abi::__cxa_demangle(symbol.c_str(), nullptr, nullptr, nullptr),
                                                    std::free);
  return Napi::String::New(info.Env(), name ? name.get() : symbol.c_str());
}

template <Napi::Value (*kFunction)(Info)>
Napi::Value Guarded(Info info) {
  try {
    if (!runner && kFunction != Open && kFunction != Demangle) throw std::logic_error("no test is open");
    return kFunction(info);
  } catch (const std::exception& error) {
    throw Napi::Error::New(info.Env(), error.what());
  }
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  const std::pair<const char*, Napi::Value (*)(Info)> functions[] = {
      {"open", Guarded<Open>},
      {"start", Guarded<Start>},
      {"resume", Guarded<Resume>},
      {"parents", Guarded<Parents>},
      {"bytes", Guarded<Bytes>},
      {"writesGlobals", Guarded<WritesGlobals>},
      {"keepExact", Guarded<KeepExact>},
      {"addressOf", Guarded<AddressOf>},
      {"initialWord", Guarded<InitialWord>},
      {"returnAddressesOf", Guarded<ReturnAddressesOf>},
      {"framesOf", Guarded<FramesOf>},
      {"peek", Guarded<Peek>},
      {"blockAt", Guarded<BlockAt>},
      {"saveLayout", Guarded<SaveLayout>},
      {"restoreLayout", Guarded<RestoreLayout>},
      {"show", Guarded<Show>},
      {"stopInDebugger", Guarded<StopInDebugger>},
      {"demangle", Guarded<Demangle>},
  };
  for (const auto& [name, function] : functions) exports[name] = Napi::Function::New(env, function);
  return exports;
}

}  // namespace

NODE_API_MODULE(weakmem_search, Init)

}  // namespace weakmem::search
