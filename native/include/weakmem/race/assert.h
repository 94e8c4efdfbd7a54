// In a race, a failed assert() ends one sample, and not the process. Like the real header, this may be included again.
#include_next <assert.h>

#ifdef __cplusplus
[[noreturn]] inline void __weakmem_fail_assertion(const char* condition, const char* file, int line);

#undef assert
#define assert(...) \
  (static_cast<bool>(__VA_ARGS__) ? static_cast<void>(0) : __weakmem_fail_assertion(#__VA_ARGS__, __FILE__, __LINE__))
#endif
