// The one unit that is compiled, with the user's compiler, and linked into each test that is searched.
#include "stand-ins/atomics.h"
#include "stand-ins/containers.h"
#include "stand-ins/exceptions.h"
#include "stand-ins/output.h"
#include "stand-ins/threads.h"
#include "stand-ins/waits.h"

namespace weakmem::search {
extern "C" {
void weakmem_resume();
void weakmem_start();
void weakmem_failure();
void* weakmem_raw_thread_locals();
[[gnu::weak, gnu::visibility("hidden")]] extern const DeadSite __start_weakmem_dead[], __stop_weakmem_dead[];

Control weakmem_control = {0,
                           0,
                           0,
                           0,
                           0,
                           0,
                           0,
                           0,
                           weakmem_resume,
                           weakmem_start,
                           weakmem_failure,
                           Terminate,
                           weakmem_raw_thread_locals,
                           __start_weakmem_dead,
                           __stop_weakmem_dead};

[[gnu::visibility("default")]] Control* weakmem_test = &weakmem_control;

// To use one has the system lay out all of them.
void* weakmem_raw_thread_locals() { return &lastError; }
}
}  // namespace weakmem::search
