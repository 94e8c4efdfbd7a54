// What becomes of a call to a function that neither the test nor the stand-ins define. Any other ends the search.
import { Hook } from './hooks';

const anyOf = (...patterns: string[]) => new RegExp(`^(?:${patterns.join('|')})$`);

/** The sanitizer's own hooks miss some accesses, so ours take their place. */
export const REMOVED = /^__tsan_(init|func_|ignore_|vptr_|(unaligned_|volatile_)*(read|write))/;

const RETURNS_ZERO = anyOf(
  'pthread_(mutex|mutexattr|cond|condattr|rwlock|spin|barrier|attr)_destroy',
  'pthread_(condattr_(init|setclock)|attr_setstacksize|setname_np|setaffinity_np|key_delete)',
  '__stack_chk_fail|sem_destroy|sched_setaffinity|fflush|putchar|f?putc',
  's(rand|random)|_ZNSt13random_device7_M_(init|fini)E\\w+',
  'Annotate\\w+|__tsan_(acquire|release|mutex_\\w+)',
  '_ZNSt(8ios_base4Init[CD]1|18condition_variableD[12]|6thread6_StateD2|13__future_base12_Result_baseD2)Ev',
);

const RETURNS_FIRST = anyOf(
  '_ZNSo(ls|5flush|3put|9_M_insert)\\w+',
  '_ZSt(4endl|5flush)Ic\\w+',
  '_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_[cah]',
  '_ZStlsIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_St\\d+_Set\\w+',
);

/** Where the function only prints, or frees what a search never made. */
export const replacementFor = (symbol: string): string | undefined =>
  RETURNS_ZERO.test(symbol) ? 'weakmem_return_zero' : RETURNS_FIRST.test(symbol) ? 'weakmem_return_first' : undefined;

/** These touch no memory of the test's, or only an exception. */
const HARMLESS = anyOf(
  '(a?(sin|cos|tan)h?|atan2|exp2?|expm1|log(2|10|1p|b)?|pow|sqrt|cbrt|hypot|fabs|floor|ceil|trunc|l?l?r(ound|int))[fl]?',
  '(fmod|remainder|fm(in|ax|a)|fdim|copysign|ldexp|scalbn|nearbyint|nextafter|erfc?|tgamma)[fl]?',
  'l?l?abs|to(lower|upper)|is(alnum|alpha|digit|space|lower|upper|print|punct|xdigit)|[hn]to[hn][sl]',
  'sysconf|getpagesize|getpid|get_nprocs|getenv|strerror|__ctype_(b|tolower|toupper)_loc',
  '__(u?(div|mod|mul)ti3|(popcount|clz|ctz|ffs|parity|bswap)[sdt]i2|(add|sub|mul|div)[sdxt][fc]3|(eq|ne|[lg][te]|unord)tf2)',
  '__((extend|trunc)[a-z]{4}2|(fix|float)(uns?)?[a-z]{4}|tls_get_addr|clang_call_terminate)',
  '_Unwind_Resume|__cxa_(begin_catch|end_catch|rethrow|get_exception_ptr|current_exception_type)',
  '_ZSt1[89]uncaught_exceptions?v|_ZNSt3_V21[56](generic|system)_categoryEv|_ZNSaI[cw]E[CD][12]E\\w+',
  '_ZNK?St\\d+(\\w+_error|exception|bad_\\w+|out_of_range|invalid_argument)(D[12]Ev|4whatEv|C[12]E(RK|O)S_)',
);

/** These use so many bytes at their first argument, and nothing else that can change. */
const BOUNDED: readonly (readonly [RegExp, hook: number, bytes: number])[] = [
  [/^__dynamic_cast$/, Hook.read, 8],
  [/^_ZNKSt8__detail20_Prime_rehash_policy1[14]_M_(next_bkt|need_rehash)E/, Hook.update, 16],
];

export function treatmentOf(symbol: string): 'harmless' | { hook: number; bytes: number } | undefined {
  const bounded = BOUNDED.find(([pattern]) => pattern.test(symbol));
  return bounded ? { hook: bounded[1], bytes: bounded[2] } : HARMLESS.test(symbol) ? 'harmless' : undefined;
}
