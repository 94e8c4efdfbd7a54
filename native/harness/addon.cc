// The harness as JavaScript sees it. Its types are in lib/platform/addons/harness.ts and lib/race/trial.ts.
#include <napi.h>

#include <algorithm>

#include "harness/arena.h"
#include "harness/numbers.h"
#include "harness/restorer.h"
#include "harness/trials.h"
#include "harness/workspace.h"
#include "platform/os.h"

namespace weakmem {
namespace {

template <class Convert>
auto ListOf(const Napi::Value& value, Convert convert) {
  const auto array = value.As<Napi::Array>();
  std::vector<decltype(convert(value))> list;
  for (std::uint32_t at = 0; at < array.Length(); ++at) list.push_back(convert(array.Get(at)));
  return list;
}

Region::Pointer PointerOf(const Napi::Value& value) {
  const auto object = value.As<Napi::Object>();
  return {SizeOf(object.Get("cell")), IntOf(object.Get("target"))};
}

Region RegionOf(const Napi::Value& value) {
  const auto object = value.As<Napi::Object>();
  const auto image = object.Get("image").As<Napi::Uint8Array>();
  return {SizeOf(object.Get("offset")),
          IntOf(object.Get("owner")),
          static_cast<std::uint32_t>(SizeOf(object.Get("writers"))),
          {image.Data(), image.Data() + image.ByteLength()},
          ListOf(object.Get("pointers"), PointerOf)};
}

Plan PlanOf(const Napi::Object& object) {
  const std::string stall = object.Get("stall").As<Napi::String>();
  Plan plan;
  plan.step = SizeOf(object.Get("step"));
  plan.offsets = ListOf(object.Get("offsets"), SizeOf);
  plan.regions = ListOf(object.Get("regions"), RegionOf);
  plan.epoch = SizeOf(object.Get("epoch"));
  plan.stride = SizeOf(object.Get("stride"));
  plan.burst = SizeOf(object.Get("burst"));
  static const bool canEvict = platform::CanEvictLines();
  plan.stall = stall == "none" ? Stall::kNone : stall == "evicted" && canEvict ? Stall::kEvicted : Stall::kContended;
  plan.stallStores = SizeOf(object.Get("stallStores"));
  plan.pace = SizeOf(object.Get("pace"));
  plan.claims = object.Get("claims").ToBoolean();
  plan.jitter = SizeOf(object.Get("jitter"));
  plan.cpus = ListOf(object.Get("cpus"), IntOf);
  plan.crowded = object.Get("crowded").ToBoolean();
  plan.seed = SizeOf(object.Get("seed"));
  plan.milliseconds = std::clamp(object.Get("milliseconds").As<Napi::Number>().DoubleValue(), 0.0, 1e6);
  return plan;
}

template <class T>
Napi::Value ToTypedArray(Napi::Env env, const std::vector<T>& list) {
  auto array = Napi::TypedArrayOf<T>::New(env, list.size());
  std::copy(list.begin(), list.end(), array.Data());
  return array;
}

Napi::Value ToObject(Napi::Env env, const Findings& findings) {
  auto object = Napi::Object::New(env);
  object["words"] = ToTypedArray(env, findings.words);
  object["counts"] = ToTypedArray(env, findings.counts);
  object["overlapped"] = static_cast<double>(findings.overlapped);
  object["milliseconds"] = findings.milliseconds;
  object["tooManyOutcomes"] = findings.tooManyOutcomes;
  object["culprit"] = findings.culprit;
  object["check"] = findings.check;
  object["failedAssertion"] = findings.failedAssertion;
  object["isSpent"] = findings.isSpent;
  auto stragglers = Napi::Array::New(env);
  for (const Straggler& straggler : findings.stragglers) {
    auto each = Napi::Object::New(env);
    each["hasEnded"] = straggler.hasEnded;
    each["site"] = straggler.site;
    each["sample"] = static_cast<double>(straggler.sample);
    stragglers[stragglers.Length()] = each;
  }
  object["stragglers"] = stragglers;
  return object;
}

const CompiledTest* TestOf(const Napi::CallbackInfo& info) {
  return static_cast<const CompiledTest*>(platform::LoadSymbol(info[0].As<Napi::String>(), info[1].As<Napi::String>()));
}

// describeFailure(library, symbol, number), after a trial of that test.
Napi::Value DescribeFailure(const Napi::CallbackInfo& info) {
  return Napi::String::New(info.Env(), TestOf(info)->describeFailure(IntOf(info[2])));
}

// trial(library, symbol, protocol, plan)
Napi::Value Trial(const Napi::CallbackInfo& info) {
  try {
    static const std::shared_ptr<char> pages = platform::AllocatePages(Workspace::kBytes);
    const auto run = info[2].As<Napi::String>().Utf8Value() == "termination" ? RaceToTerminate : Race;
    return ToObject(info.Env(), run(*TestOf(info), PlanOf(info[3].As<Napi::Object>()), pages));
  } catch (const std::exception& error) {
    throw Napi::Error::New(info.Env(), error.what());
  }
}

Napi::Value PinThread(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), platform::PinThread(IntOf(info[0])));
}

void DieWithParent(const Napi::CallbackInfo&) { platform::DieWithParent(); }

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports["trial"] = Napi::Function::New<Trial>(env);
  exports["describeFailure"] = Napi::Function::New<DescribeFailure>(env);
  exports["Arena"] = Arena::Define(env);
  exports["Restorer"] = Restorer::Define(env);
  exports["pinThread"] = Napi::Function::New<PinThread>(env);
  exports["dieWithParent"] = Napi::Function::New<DieWithParent>(env);
  exports["cacheLineBytes"] = static_cast<double>(platform::CacheLineBytes());
  return exports;
}

}  // namespace

NODE_API_MODULE(weakmem_harness, Init)

}  // namespace weakmem
