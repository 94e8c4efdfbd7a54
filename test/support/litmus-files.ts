// Small .litmus files, one in each dialect.
export const litmusFiles = {
  att: `X86_64 SB
"Store buffering"
Cycle=Fre PodWR
{ uint64_t x; uint64_t y; }
 P0            | P1            ;
 movq $1,(x)   | movq $1,(y)   ;
 movq (y),%rax | movq (x),%rax ; (* a comment *)
exists (0:rax=0 /\\ 1:rax=0)
`,
  intel: `X86 counter
{ x=5; 0:EAX=2; 1:EAX=5; 1:EBX=9; }
 P0                | P1                   ;
 LOCK XADD [x],EAX | LOCK CMPXCHG [x],EBX ;
 XCHG [y],EAX      | JNE lost             ;
 MFENCE            | MOV ECX,$1           ;
                   | lost:                ;
locations [y;]
forall (x=7 /\\ 1:ECX=0 \\/ x=11 /\\ 1:ECX=1)
`,
  arm: `AArch64 MP
{ 0:X1=x; 0:X3=y; 1:X1=y; 1:X4=x; }
 P0           | P1                  ;
 MOV W0,#1    | spin:               ;
 STR W0,[X1]  | LDR W0,[X1]         ;
 SWPL W0,W5,[X3] | CBZ W0,spin      ;
              | EOR W2,W0,W0        ;
              | LDR W3,[X4,W2,SXTW] ;
~exists (1:X3=0)
`,
  c: `C MP
{ [x] = 0; }
P0 (int* x, atomic_int* y) {
  *x = 6 * 7; // the data
  atomic_store_explicit(y, 1, memory_order_release);
}
P1 (int* x, atomic_int* y) {
  int r0 = atomic_load_explicit(y, memory_order_acquire);
  int r1 = -1;
  if (r0 == 1 && (*x)) r1 = *x / 5;
}
filter (1:r0=1)
forall (1:r1=8)
`,
};
