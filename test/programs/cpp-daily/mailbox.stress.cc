#include "mailbox.h"

#include <weakmem.h>

struct Handover {
  Mailbox mailbox;
  int got = 0;
  void sender() { mailbox.put(-7); }
  void receiver() { mailbox.take(got); }
  int result() const { return got; }
};
WEAKMEM_TEST("handover", &Handover::sender, &Handover::receiver);
