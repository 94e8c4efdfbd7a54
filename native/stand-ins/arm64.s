// Passes control between a thread and the search. A thread's registers go on its stack, as in search/registers.h.
	.set HOST_STACK, 0
	.set THREAD_STACK, 8
	.set PRIVATE_END, 16
	.set TURNS_LEFT, 32
	.set IS_WRITE_PENDING, 40
	.set SAVED_BYTES, 784
	.text

	.macro function name
	.globl \name
	.hidden \name
	.type \name, %function
\name:
	.endm

	.macro control register
	adrp \register, weakmem_control
	add \register, \register, :lo12:weakmem_control
	.endm

	.macro pairs operation, kind, at, size, numbers:vararg
	.ifnb \numbers
	pair \operation, \kind, \at, \size, \numbers
	.endif
	.endm
	.macro pair operation, kind, at, size, first, second, others:vararg
	\operation \kind\first, \kind\second, [x17, #\at]
	pairs \operation, \kind, (\at+2*\size), \size, \others
	.endm

// All but x16 and x17, with x17 pointing at the first.
	.macro registers operation
	pairs \operation, q, 0, 16, 0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23
	pairs \operation, q, 256, 16, 24, 25, 26, 27, 28, 29, 30, 31, 8, 9, 10, 11, 12, 13, 14, 15
	add x17, x17, #512
	pairs \operation, x, 0, 8, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
	pairs \operation, x, 144, 8, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29
	.endm

	.macro host operation
	mov x17, sp
	pairs \operation, x, 0, 8, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30
	pairs \operation, d, 96, 8, 8, 9, 10, 11, 12, 13, 14, 15
	.endm

// The caller has saved x0, x16, x17 and x30. It has put an address in x0, and a hook's number in x16. No flag changes.
	function weakmem_access
	control x17
	ldr x17, [x17, #PRIVATE_END]
	sub x17, x0, x17
	tbz x17, #63, weakmem_hook
	mov x17, sp
	sub x17, x0, x17
	tbnz x17, #63, weakmem_hook
	ret

	function weakmem_written
	control x17
	ldr x17, [x17, #IS_WRITE_PENDING]
	cbnz x17, weakmem_hook
	ret

	function weakmem_turn
	control x17
	ldr x0, [x17, #TURNS_LEFT]
	sub x0, x0, #1
	str x0, [x17, #TURNS_LEFT]
	cbz x0, weakmem_hook
	ret

	function weakmem_hook
	sub sp, sp, #SAVED_BYTES
	mov x17, sp
	registers stp
	stp xzr, xzr, [x17, #128]
	mrs x0, nzcv
	stp x30, x0, [x17, #240]
	stp x16, xzr, [x17, #256]
	control x16
	mov x0, sp
	str x0, [x16, #THREAD_STACK]
	ldr x0, [x16, #HOST_STACK]
	mov sp, x0
	host ldp
	add sp, sp, #160
	ret

	function weakmem_resume
	sub sp, sp, #160
	host stp
	control x16
	mov x0, sp
	str x0, [x16, #HOST_STACK]
	ldr x17, [x16, #THREAD_STACK]
	mov sp, x17
	registers ldp
	ldp x30, x16, [x17, #240]
	msr nzcv, x16
	add sp, sp, #SAVED_BYTES
	ret

// Zeroes x0 bytes above the 32 that the caller has saved.
	function weakmem_clear
	add x17, sp, #16
1:
	add x16, x17, x0
	stp xzr, xzr, [x16]
	sub x0, x0, #16
	cbnz x0, 1b
	ret

	function weakmem_service
	.cfi_startproc
	stp x29, x30, [sp, #-16]!
	.cfi_def_cfa_offset 16
	.cfi_offset x29, -16
	.cfi_offset x30, -8
	mov x29, sp
	mov x16, #7
	bl weakmem_hook
	ldp x29, x30, [sp], #16
	ret
	.cfi_endproc

// The search has left the real return address in TURNS_LEFT.
	function weakmem_failure
	.cfi_startproc
	control x17
	ldr x30, [x17, #TURNS_LEFT]
	brk #0
	.cfi_endproc

// Unwinding ends here.
	function weakmem_start
	.cfi_startproc
	.cfi_undefined x30
	bl weakmem_thread
	brk #0
	.cfi_endproc

	.section .note.GNU-stack, "", %progbits
