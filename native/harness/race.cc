// A trial is a series of epochs: reset, then strides of samples between rendezvous, then arbiter and tally.
// Nothing of the harness stands between one sample's accesses.
#include <algorithm>
#include <atomic>

#include "harness/bursts.h"
#include "harness/crew.h"
#include "harness/overlap.h"
#include "harness/rendezvous.h"
#include "harness/tally.h"
#include "harness/trials.h"
#include "harness/workspace.h"

namespace weakmem {
namespace {

// An epoch's strides are the bits of one word.
constexpr std::size_t kMostStrides = 64;

class RaceTrial {
 public:
  RaceTrial(const CompiledTest& test, const Plan& plan, std::shared_ptr<char> pages)
      : test_(test), workspace_(std::move(pages), test, plan), rendezvous_(test.actors, plan.crowded) {}

  static Findings Run(const std::shared_ptr<RaceTrial>& trial) {
    trial->crew_.Start(trial, trial->workspace_.plan().cpus);
    Findings findings =
        trial->crew_.Wait([&] { return trial->rendezvous_.Progress(trial->Slowest()); },
                          [&] { return trial->arbitrating_ > 0 ? trial->test_.actors : trial->Slowest(); });
    for (std::size_t actor = 0; actor < findings.stragglers.size(); ++actor)
      findings.stragglers[actor].hasEnded = trial->rendezvous_.Progress(actor) % 2 == 0;
    return findings;
  }

  void Work(std::size_t me) {
    const Plan& plan = workspace_.plan();
    Tally tally(test_.columns);
    Bursts bursts(workspace_, me);
    double overlapped = 0, share = 0;
    std::size_t samples = 0;

    workspace_.Reset(me, test_.actors, plan.epoch);
    rendezvous_.Meet(me);
    const Clock::time_point start = Clock::now(), deadline = DeadlineOf(plan);
    Clock::time_point epochStart = start;
    for (;;) {
      if (me == 0) rendezvous_.NoteOf(0).nextEpoch = NextEpoch(samples, epochStart, deadline);
      if (me == 0) share = ShareOfTimedStride(samples);
      rendezvous_.Meet(me);
      if (me == 0) overlapped += share * OverlappedSamples(samples);
      samples = rendezvous_.NoteOf(0).nextEpoch;
      if (samples == 0) break;
      if (test_.construct != nullptr) Construct(me, samples);
      bursts.pacer.Adapt(AnyFellBehind());
      rendezvous_.NoteOf(me).overlappedStrides = RunEpoch(me, samples, bursts);
      rendezvous_.NoteOf(me).fellBehind = bursts.pacer.FellBehind();
      Collect(me, samples, tally);
    }
    crew_.Report([&](Findings& findings) {
      tally.AppendTo(findings);
      findings.overlapped += static_cast<std::uint64_t>(overlapped);
      if (me == 0) findings.milliseconds = std::chrono::duration<double, std::milli>(epochStart - start).count();
    });
  }

 private:
  std::size_t Slowest() const {
    std::size_t slowest = 0;
    for (std::size_t actor = 1; actor < test_.actors; ++actor) {
      if (rendezvous_.Progress(actor) < rendezvous_.Progress(slowest)) slowest = actor;
    }
    return slowest;
  }

  bool AnyFellBehind() {
    bool any = false;
    for (std::size_t actor = 0; actor < test_.actors; ++actor) any |= rendezvous_.NoteOf(actor).fellBehind;
    return any;
  }

  // Epochs start small and grow only while they are quick, so that slow actors cannot overrun the deadline.
  std::size_t NextEpoch(std::size_t last, Clock::time_point& start, Clock::time_point deadline) const {
    const Plan& plan = workspace_.plan();
    const Clock::time_point now = Clock::now();
    const Clock::duration took = now - start;
    start = now;
    if (last == 0) return 1;
    if (now >= deadline) return 0;
    if (took > std::chrono::milliseconds(20)) return (last + 1) / 2;
    return std::min({took < std::chrono::milliseconds(2) ? 4 * last : last, plan.epoch, kMostStrides * plan.stride});
  }

  // Returns the strides that every other actor had begun by the time this one finished them.
  std::uint64_t RunEpoch(std::size_t me, std::size_t samples, Bursts& bursts) {
    const Plan& plan = workspace_.plan();
    const Body body = test_.bodies[me];
    // One from the middle, which is whole if any is.
    const std::size_t timed = samples / plan.stride / 2;
    std::uint64_t overlappedStrides = 0;
    for (std::size_t begin = 0, stride = 0; begin < samples; ++stride) {
      if (bursts.pacer.IsOn()) {
        bursts.pacer.Restart(rendezvous_.LastArrival(me));
      } else {
        bursts.Jitter();
      }
      const double start = stride == timed ? Nanoseconds() : 0;
      for (const std::size_t end = std::min(begin + plan.stride, samples); begin < end;) {
        const std::size_t pause = std::min(begin + plan.burst, end);
        bursts.BeforeBurst(begin, pause);
        crew_.ReportCheck(me, body(workspace_.frame(), begin, pause));
        begin = pause;
      }
      if (stride == timed) rendezvous_.NoteOf(me).timed = {start, Nanoseconds()};
      overlappedStrides |= static_cast<std::uint64_t>(rendezvous_.Meet(me)) << stride;
    }
    return overlappedStrides;
  }

  // If each actor saw all others begin a stride before it finished, all were inside that stride at one moment.
  double OverlappedSamples(std::size_t samples) {
    const std::size_t stride = workspace_.plan().stride;
    std::uint64_t strides = ~std::uint64_t{0}, overlapped = 0;
    for (std::size_t actor = 0; actor < test_.actors; ++actor) strides &= rendezvous_.NoteOf(actor).overlappedStrides;
    for (std::size_t begin = 0; begin < samples; begin += stride, strides >>= 1)
      overlapped += (strides & 1) * std::min(stride, samples - begin);
    return static_cast<double>(overlapped);
  }

  // Call it before the rendezvous that lets the others time their next stride.
  double ShareOfTimedStride(std::size_t samples) {
    if (samples == 0) return 0;
    std::vector<Span> spans(test_.actors);
    for (std::size_t actor = 0; actor < test_.actors; ++actor) spans[actor] = rendezvous_.NoteOf(actor).timed;
    return ShareThatMet(spans, std::min(workspace_.plan().stride, samples));
  }

  double Nanoseconds() const { return std::chrono::duration<double, std::nano>(Clock::now() - origin_).count(); }

  // Whoever makes an object starts with it in its cache, so the plan says who does.
  void Construct(std::size_t me, std::size_t samples) {
    const int owner = workspace_.plan().regions.at(0).owner;
    std::size_t begin = samples * me / test_.actors, end = samples * (me + 1) / test_.actors;
    if (owner >= 0) begin = 0, end = static_cast<std::size_t>(owner) % test_.actors == me ? samples : 0;
    const int check = test_.construct(workspace_.frame(), begin, end);
    crew_.ReportCheck(test_.actors, check);
    // The trial is over, and its process will be ended.
    while (check != 0) std::this_thread::sleep_for(std::chrono::seconds(1));  // NOLINT(bugprone-infinite-loop)
    rendezvous_.Meet(me);
  }

  void Collect(std::size_t me, std::size_t samples, Tally& tally) {
    // Slices start on cache lines of the result columns.
    constexpr std::size_t kAlignment = 32;
    const auto sliceStart = [&](std::size_t actor) {
      return std::min(samples, (samples * actor / test_.actors + kAlignment - 1) / kAlignment * kAlignment);
    };
    const std::size_t begin = sliceStart(me), end = sliceStart(me + 1);
    if (test_.arbiter != nullptr) {
      ++arbitrating_;
      crew_.ReportCheck(test_.actors, test_.arbiter(workspace_.frame(), begin, end));
      --arbitrating_;
    }
    tally.Add(workspace_.frame().results, begin, end);
    // No state may be reset while an arbiter still reads it.
    if (test_.arbiter != nullptr) rendezvous_.Meet(me);
    workspace_.Reset(me, test_.actors, samples);
  }

  const Clock::time_point origin_ = Clock::now();
  const CompiledTest test_;
  const Workspace workspace_;
  Rendezvous rendezvous_;
  alignas(platform::kPadding) std::atomic<int> arbitrating_{0};
  Crew crew_;
};

}  // namespace

Findings Race(const CompiledTest& test, const Plan& plan, std::shared_ptr<char> pages) {
  return RaceTrial::Run(std::make_shared<RaceTrial>(test, plan, std::move(pages)));
}

}  // namespace weakmem
