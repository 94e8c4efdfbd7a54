// A weak compare-exchange may fail with nobody else there.
#include <assert.h>
#include <stdatomic.h>

int main(void) {
  atomic_int cell = 0;
  int seen = 0;
  assert(atomic_compare_exchange_weak(&cell, &seen, 1));
}
