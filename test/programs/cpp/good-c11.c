// C11 atomics with their operators, and pthreads.
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>

_Atomic int count;
atomic_flag spin = ATOMIC_FLAG_INIT;
_Atomic long most;
int guarded;
_Thread_local long own = 7;
pthread_barrier_t barrier;
pthread_key_t key;
sem_t ended;

void end(void* value) { free(value), sem_post(&ended); }

void* work(void* given) {
  count++;
  own += (long)given;
  while (atomic_flag_test_and_set_explicit(&spin, memory_order_acquire)) continue;
  guarded++;
  atomic_flag_clear_explicit(&spin, memory_order_release);
  for (long seen = most; seen < own && !atomic_compare_exchange_weak(&most, &seen, own);) continue;
  pthread_setspecific(key, malloc(1));
  pthread_barrier_wait(&barrier);
  assert(guarded == 2);
  return (void*)own;
}

int main(void) {
  pthread_t threads[2];
  void* result;
  sem_init(&ended, 0, 0);
  pthread_key_create(&key, end);
  pthread_barrier_init(&barrier, NULL, 2);
  for (long at = 0; at < 2; at++) pthread_create(&threads[at], NULL, work, (void*)at);
  sem_wait(&ended), sem_wait(&ended);
  pthread_join(threads[1], &result);
  assert(count == 2 && most == 8 && own == 7 && (long)result == 8);
}
