# Passes control between a thread and the search. A thread's registers go on its stack, as in search/registers.h.
	.set HOST_STACK, 0
	.set THREAD_STACK, 8
	.set PRIVATE_END, 16
	.set TURNS_LEFT, 32
	.set IS_WRITE_PENDING, 40
	.set DEAD_BYTE, 0xa5
	.text

	.macro function name
	.globl \name
	.hidden \name
	.type \name, @function
\name:
	.endm

# The caller has pushed a hook's number, and put an address in %rdi. No register or flag changes.
	function weakmem_access
	pushfq
	cmpq weakmem_control+PRIVATE_END(%rip), %rdi
	jae 1f
	cmpq %rsp, %rdi
	jb 1f
	popfq
	ret $8

# The same, for an access that reads. The search must hear of one that finds a byte which it took to be dead.
	function weakmem_read
	pushfq
	cmpq weakmem_control+PRIVATE_END(%rip), %rdi
	jae 1f
	cmpq %rsp, %rdi
	jb 1f
	pushq %rcx
	movzbl 25(%rsp), %ecx
2:
	cmpb $DEAD_BYTE, -1(%rdi, %rcx)
	je 3f
	decl %ecx
	jnz 2b
	popq %rcx
	popfq
	ret $8
3:
	popq %rcx
	jmp 1f

	function weakmem_written
	pushfq
	cmpq $0, weakmem_control+IS_WRITE_PENDING(%rip)
	jne 1f
	popfq
	ret $8

	function weakmem_turn
	pushfq
	decq weakmem_control+TURNS_LEFT(%rip)
	jz 1f
	popfq
	ret $8

	function weakmem_hook
	pushfq
1:
	.irp register, rbp, rbx, r12, r13, r14, r15, r11, r10, rax, r9, r8, rcx, rdx, rsi, rdi
	pushq %\register
	.endr
	subq $256, %rsp
	.irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
	movups %xmm\n, 16*\n(%rsp)
	.endr
	movq %rsp, weakmem_control+THREAD_STACK(%rip)
	movq weakmem_control+HOST_STACK(%rip), %rsp
	.irp register, r15, r14, r13, r12, rbx, rbp
	popq %\register
	.endr
	ret

	function weakmem_resume
	.irp register, rbp, rbx, r12, r13, r14, r15
	pushq %\register
	.endr
	movq %rsp, weakmem_control+HOST_STACK(%rip)
	movq weakmem_control+THREAD_STACK(%rip), %rsp
	.irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
	movups 16*\n(%rsp), %xmm\n
	.endr
	addq $256, %rsp
	.irp register, rdi, rsi, rdx, rcx, r8, r9, rax, r10, r11, r15, r14, r13, r12, rbx, rbp
	popq %\register
	.endr
	popfq
	ret $8

# Zeroes as many bytes above the caller's stack pointer as it has pushed the number of.
	function weakmem_clear
	pushq %rcx
	movq 16(%rsp), %rcx
1:
	movq $0, 16(%rsp, %rcx)
	leaq -8(%rcx), %rcx
	jrcxz 2f
	jmp 1b
2:
	popq %rcx
	ret $8

	function weakmem_service
	.cfi_startproc
	pushq %rbp
	.cfi_def_cfa_offset 16
	.cfi_offset %rbp, -16
	movq %rsp, %rbp
	.cfi_def_cfa_register %rbp
	pushq $7
	call weakmem_hook
	popq %rbp
	.cfi_def_cfa %rsp, 8
	ret
	.cfi_endproc

# The search has left the real return address in TURNS_LEFT.
	function weakmem_failure
	.cfi_startproc
	pushq weakmem_control+TURNS_LEFT(%rip)
	int3
	pushq $7
	call weakmem_hook
	.cfi_endproc

# Unwinding ends here.
	function weakmem_start
	.cfi_startproc
	.cfi_undefined %rip
	pushq %rbp
	call weakmem_thread
	ud2
	.cfi_endproc

	.section .note.GNU-stack, "", @progbits
