# The routines that compiled code calls and Rust cannot express.
#
# r15 is the allocation pointer and rbp the frame pointer. A call through a closure has the closure
# in rdi, the count in rsi, four arguments in rdx, rcx, r8 and r9, and the rest in the buffer.
# Results come back in rax, rcx, rdx, rsi, rdi, r8 and the xmm registers. Routines that preserve
# every register or never return take their arguments with the cold bias.

.macro routine name
    .p2align 4
    .globl \name
    .type \name, @function
\name:
.endm

.macro label name
    .globl \name
\name:
.endm

# Makes a frame from which the runtime can walk the stack, and hands over the allocation pointer.
.macro enter_runtime
    push rbp
    mov rbp, rsp
    mov qword ptr [{FRAME}], rbp
    mov qword ptr [{POINTER}], r15
.endm

# Calls or jumps to the entry of the closure in rdi.
.macro dispatch instruction
    mov eax, dword ptr [rdi - {PROCEDURE_TAG}]
    shr eax, {PAYLOAD_SHIFT}
    \instruction qword ptr [8 * rax + {ENTRIES}]
.endm

# Copies the frames of the segment in r11 to rsp, and makes its parent current. Keeps the results.
.macro reinstate
    mov r10, [r11 + {PARENT} - {OBJECT_TAG}]
    mov [rip + {current}], r10
    mov r10, [r11 - {OBJECT_TAG}]
    shr r10, {PAYLOAD_SHIFT}
    lea r10, [8 * r10 + 8 - {FRAMES}]
2:  mov r9, [r11 + r10 + {FRAMES} - {OBJECT_TAG} - 8]
    mov [rsp + r10 - 8], r9
    mov r9, [r11 + r10 + {FRAMES} - {OBJECT_TAG} - 16]
    mov [rsp + r10 - 16], r9
    sub r10, 16
    jnz 2b
.endm

# Records the callee-saved registers in the segment in rdx.
.macro save_registers
    mov [rdx + {SAVED} - {OBJECT_TAG}], rbx
    mov [rdx + {SAVED} - {OBJECT_TAG} + 8], r12
    mov [rdx + {SAVED} - {OBJECT_TAG} + 16], r13
    mov [rdx + {SAVED} - {OBJECT_TAG} + 24], r14
.endm

.text

# (main, top of the stack)
routine untag_enter
    mov rsp, rsi
    mov rbp, rsi
    mov r15, qword ptr [{POINTER}]
    lea rax, [rip + untag_underflow]
    push rax
    jmp rdi

routine untag_finish
    mov qword ptr [{POINTER}], r15
    xor edi, edi
    call untag_exit

# (closure, count with only its high half set, list)
routine untag_apply
    xor eax, eax
    jmp 3f
2:  inc eax
    cmp eax, {MAX_ARGUMENTS}
    ja 4f
    mov rcx, [rdx - {PAIR_TAG}]
    mov [8 * rax + {ARGUMENTS}], rcx
    mov rdx, [rdx - {PAIR_TAG} + 8]
3:  cmp rdx, {NULL}
    jne 2b
    or rsi, rax
    mov rdx, qword ptr [{ARGUMENTS} + 8]
    mov rcx, qword ptr [{ARGUMENTS} + 16]
    mov r8, qword ptr [{ARGUMENTS} + 24]
    mov r9, qword ptr [{ARGUMENTS} + 32]
    dispatch jmp
4:  enter_runtime
    call {report_too_many_arguments}

# Goes from a call through a closure to the function in rax, which takes r10 arguments and a list.
routine untag_gather_rest
    mov qword ptr [{ARGUMENTS}], rdi
    mov qword ptr [{ARGUMENTS} + 8], rdx
    mov qword ptr [{ARGUMENTS} + 16], rcx
    mov qword ptr [{ARGUMENTS} + 24], r8
    mov qword ptr [{ARGUMENTS} + 32], r9
    mov esi, esi
    cmp r15, {NURSERY_LIMIT}
    jae 5f
2:  mov edx, {NULL}
    cmp rsi, r10
    je 4f
3:  mov rcx, [8 * rsi + {ARGUMENTS}]
    mov [r15], rcx
    mov [r15 + 8], rdx
    lea rdx, [r15 + {PAIR_TAG}]
    add r15, 16
    dec rsi
    cmp rsi, r10
    jne 3b
4:  mov [8 * r10 + {ARGUMENTS} + 8], rdx
    mov rsi, qword ptr [{ARGUMENTS} + 8]
    mov rdx, qword ptr [{ARGUMENTS} + 16]
    mov rcx, qword ptr [{ARGUMENTS} + 24]
    mov r8, qword ptr [{ARGUMENTS} + 32]
    mov r9, qword ptr [{ARGUMENTS} + 40]
    jmp rax
5:  enter_runtime
    push rax
    push r10
    push rsi
    push rsi
    mov rdi, rsi
    call {collect_with_arguments}
    pop rsi
    pop rsi
    pop r10
    pop rax
    pop rbp
    mov qword ptr [{FRAME}], 0
    mov r15, qword ptr [{POINTER}]
    mov rdi, qword ptr [{ARGUMENTS}]
    jmp 2b

# Where a call through a closure goes when no clause takes its arguments.
routine untag_fail_arity
    mov eax, dword ptr [rdi - {PROCEDURE_TAG}]
    shr eax, {PAYLOAD_SHIFT}
    inc eax
    shl rax, 32
    mov edi, esi
    shl rdi, {FIXNUM_SHIFT}
    shr rsi, {TAIL_SITE_SHIFT}
    or rsi, rax
    jmp 2f

# (value). The return address says what failed.
routine untag_fail
    sub rdi, {COLD_BIAS}
    mov rsi, [rsp]
2:  push rbp
    mov rbp, rsp
    mov rdx, rdi
    shl rsi, {FIXNUM_SHIFT}
    xor edi, edi
    call qword ptr [rip + {handler}]
label untag_handler_return
    ud2

routine untag_no_handler
    enter_runtime
    call {report_uncaught}

# (bits). The return address says which claim was false.
routine untag_violation
    sub rdi, {COLD_BIAS}
    mov rsi, [rsp]
    enter_runtime
    call {report_violation}

# (slot), before a young value is stored there. Preserves every register.
routine untag_remember
    push rax
    mov rax, [rdi - {COLD_BIAS}]
    and rax, -(1 << {NURSERY_SHIFT}) + 1
    cmp rax, {NURSERY} + 1
    je 2f
    mov rax, [rip + {remembered_top}]
    mov [rax], rdi
    sub qword ptr [rax], {COLD_BIAS}
    add rax, 8
    mov [rip + {remembered_top}], rax
    cmp rax, [rip + {remembered_end}]
    je 3f
2:  pop rax
    ret
3:
    .irp register, rcx, rdx, rsi, rdi, r8, r9, r10, r11
    push \register
    .endr
    sub rsp, 512
    fxsave [rsp]
    mov qword ptr [{POINTER}], r15
    call {remembered_overflow}
    mov r15, qword ptr [{POINTER}]
    fxrstor [rsp]
    add rsp, 512
    .irp register, r11, r10, r9, r8, rdi, rsi, rdx, rcx
    pop \register
    .endr
    jmp 2b

routine untag_mark_return
    mov r11, [rip + {marks_top}]
    sub r11, {MARK_BYTES}
    mov [rip + {marks_top}], r11
    jmp qword ptr [r11]

# (closure, count of 1)
routine untag_call_with_continuation
    mov rdx, [rip + {current}]
    lea r8, [rsp + 8]
    mov rcx, [rdx + {STACK_POINTER} - {OBJECT_TAG}]
    sub rcx, r8
    jz 5f
    cmp rcx, {SMALL_CAPTURE}
    ja 6f
    cmp r15, {NURSERY_LIMIT}
    jae 6f
    mov eax, {EPOCH_STEP}
    add qword ptr [{EPOCH}], rax
    lea rax, [rcx + {FRAMES} - 8]
    shl rax, {PAYLOAD_SHIFT} - 3
    or rax, {CONTINUATION}
    mov [r15], rax
    mov [r15 + {PARENT}], rdx
    mov [r15 + {LINK}], rbp
    pop rax
    mov [r15 + {LINK} + 8], rax
    mov [r15 + {STACK_POINTER}], r8
    lea rdx, [r15 + {OBJECT_TAG}]
    mov [rip + {current}], rdx
    lea r15, [r15 + rcx + {FRAMES}]
3:  mov rax, [rsp + rcx - 8]
    mov [rdx + rcx + {FRAMES} - {OBJECT_TAG} - 8], rax
    mov rax, [rsp + rcx - 16]
    mov [rdx + rcx + {FRAMES} - {OBJECT_TAG} - 16], rax
    sub rcx, 16
    jnz 3b
    # A real call, so that the processor predicts the return to the underflow routine.
4:  save_registers
    dispatch call
label untag_underflow
    mov r11, [rip + {current}]
    reinstate
    push qword ptr [r11 + {LINK} - {OBJECT_TAG} + 8]
    ret
    # No frame is live, so the current continuation is the one.
5:  save_registers
    dispatch jmp
6:  enter_runtime
    push rsi
    push rsi
    call {capture}
    mov rdi, rax
    pop rsi
    leave
    pop rax
    mov r15, qword ptr [{POINTER}]
    mov rdx, [rip + {current}]
    jmp 4b

# (continuation, value)
routine untag_resume
    lea r11, [rdi - {COLD_BIAS}]
    mov rax, [rip + {marks_base}]
    mov [rip + {marks_top}], rax
    lea rax, [rsi - {COLD_BIAS}]
    mov rsp, [r11 + {STACK_POINTER} - {OBJECT_TAG}]
    mov rbp, [r11 + {LINK} - {OBJECT_TAG}]
    mov rbx, [r11 + {SAVED} - {OBJECT_TAG}]
    mov r12, [r11 + {SAVED} - {OBJECT_TAG} + 8]
    mov r13, [r11 + {SAVED} - {OBJECT_TAG} + 16]
    mov r14, [r11 + {SAVED} - {OBJECT_TAG} + 24]
    reinstate
    jmp qword ptr [r11 + {LINK} - {OBJECT_TAG} + 8]
