// The harness's own rendezvous, as it is compiled into the addon. Each actor leaves a note, and all must see it
// afterwards.
#include "harness/rendezvous.h"

#include <weakmem.h>

#include <cassert>

template <std::size_t kActors, std::size_t kRounds>
struct Meetings {
  weakmem::Rendezvous rendezvous{kActors, true};

  template <std::size_t kMe>
  void actor() {
    for (std::size_t round = 1; round <= kRounds; ++round) {
      if (round > 1) rendezvous.Meet(kMe);
      rendezvous.NoteOf(kMe).nextEpoch = round;
      rendezvous.Meet(kMe);
      rendezvous.LastArrival(kMe);
      assert(rendezvous.NoteOf((kMe + 1) % kActors).nextEpoch == round);
    }
  }
};

using Two = Meetings<2, 2>;
using Three = Meetings<3, 1>;
WEAKMEM_TEST("two actors meet three times", &Two::actor<0>, &Two::actor<1>);
WEAKMEM_TEST("three actors meet", &Three::actor<0>, &Three::actor<1>, &Three::actor<2>);
