// The routines that compiled code calls and Rust cannot express.
//
// x21 is the allocation pointer and x29 the frame pointer. A call through a closure has the closure
// in x2, the count in x3, four arguments in x4 to x7, and the rest in the buffer. Results come back
// in x2 to x7 and the vector registers. Routines that preserve every register or never return take
// their arguments in x0 and x1, with the cold bias. x16 and x17 are free at every call.

.macro routine name
    .p2align 4
    .globl \name
    .type \name, %function
\name:
.endm

.macro label name
    .globl \name
\name:
.endm

.macro constant register, value
    movz \register, ((\value) >> 16), lsl 16
    .if (\value) & 0xffff
    movk \register, ((\value) & 0xffff)
    .endif
.endm

.macro load register, symbol
    adrp x16, \symbol
    ldr \register, [x16, :lo12:\symbol]
.endm

.macro store register, symbol
    adrp x16, \symbol
    str \register, [x16, :lo12:\symbol]
.endm

// Loads or stores one of the shared words, of which the allocation pointer is the first.
.macro shared instruction, register, address
    constant x16, {POINTER}
    \instruction \register, [x16, \address - {POINTER}]
.endm

// Makes a frame from which the runtime can walk the stack, and hands over the allocation pointer.
.macro enter_runtime
    stp x29, x30, [sp, -16]!
    mov x29, sp
    shared str, x29, {FRAME}
    shared str, x21, {POINTER}
.endm

// Calls or jumps to the entry of the closure in x2.
.macro dispatch instruction
    ldur w17, [x2, -{PROCEDURE_TAG}]
    lsr w17, w17, {PAYLOAD_SHIFT}
    constant x16, {ENTRIES}
    ldr x17, [x16, x17, lsl 3]
    \instruction x17
.endm

// Copies x10 bytes, a multiple of 16 above zero.
.macro copy_frames to, from
2:  ldp x12, x13, [\from], 16
    stp x12, x13, [\to], 16
    subs x10, x10, 16
    b.ne 2b
.endm

// Copies the frames of the untagged segment in x11 to sp, makes its parent current, and returns into
// them. Keeps the results.
.macro reinstate instruction
    ldr x10, [x11, {PARENT}]
    store x10, {current}
    ldr x10, [x11]
    lsr x10, x10, {PAYLOAD_SHIFT}
    lsl x10, x10, 3
    sub x10, x10, {FRAMES} - 8
    mov x14, sp
    add x15, x11, {FRAMES}
    copy_frames x14, x15
    ldr x30, [x11, {LINK} + 8]
    \instruction x30
.endm

// Stores or loads the callee-saved registers, in the untagged segment in x11.
.macro saved_registers pair, single
    \pair x19, x20, [x11, {SAVED}]
    \pair x22, x23, [x11, {SAVED} + 16]
    \pair x24, x25, [x11, {SAVED} + 32]
    \pair x26, x27, [x11, {SAVED} + 48]
    \single x28, [x11, {SAVED} + 64]
.endm

// Stores or loads, in 640 bytes at sp, what compiled code uses and C may change.
.macro scratch_registers instruction
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
    \instruction x\n, [sp, 8 * \n]
    \instruction q\n, [sp, 128 + 16 * \n]
    .endr
    .irp n, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31
    \instruction q\n, [sp, 128 + 16 * \n]
    .endr
.endm

.text

// (main, top of the stack), from C
routine untag_enter
    mov sp, x1
    mov x29, x1
    shared ldr, x21, {POINTER}
    adrp x30, untag_underflow
    add x30, x30, :lo12:untag_underflow
    br x0

routine untag_finish
    shared str, x21, {POINTER}
    mov x0, 0
    bl untag_exit

// (closure, count with only its high half set, list)
routine untag_apply
    mov x9, 0
    constant x10, {MAX_ARGUMENTS}
    constant x11, {ARGUMENTS}
    b 3f
2:  add x9, x9, 1
    cmp x9, x10
    b.hi 4f
    ldur x12, [x4, -{PAIR_TAG}]
    str x12, [x11, x9, lsl 3]
    ldur x4, [x4, 8 - {PAIR_TAG}]
3:  cmp x4, {NULL}
    b.ne 2b
    orr x3, x3, x9
    ldp x4, x5, [x11, 8]
    ldp x6, x7, [x11, 24]
    dispatch br
4:  enter_runtime
    bl {report_too_many_arguments}

// Goes from a call through a closure to the function in x9, which takes x10 arguments and a list.
routine untag_gather_rest
    constant x11, {ARGUMENTS}
    str x2, [x11]
    stp x4, x5, [x11, 8]
    stp x6, x7, [x11, 24]
    mov w3, w3
    constant x12, {NURSERY_LIMIT}
    cmp x21, x12
    b.hs 5f
2:  mov x4, {NULL}
    cmp x3, x10
    b.eq 4f
3:  ldr x12, [x11, x3, lsl 3]
    stp x12, x4, [x21]
    add x4, x21, {PAIR_TAG}
    add x21, x21, 16
    sub x3, x3, 1
    cmp x3, x10
    b.ne 3b
4:  add x10, x10, 1
    str x4, [x11, x10, lsl 3]
    ldp x2, x3, [x11]
    ldp x4, x5, [x11, 16]
    ldp x6, x7, [x11, 32]
    br x9
5:  enter_runtime
    stp x9, x10, [sp, -16]!
    stp x3, x11, [sp, -16]!
    mov x0, x3
    bl {collect_with_arguments}
    ldp x3, x11, [sp], 16
    ldp x9, x10, [sp], 16
    ldp x29, x30, [sp], 16
    shared str, xzr, {FRAME}
    shared ldr, x21, {POINTER}
    b 2b

// Where a call through a closure goes when no clause takes its arguments.
routine untag_fail_arity
    ldur w9, [x2, -{PROCEDURE_TAG}]
    lsr w9, w9, {PAYLOAD_SHIFT}
    add w9, w9, 1
    mov w4, w3
    lsl x4, x4, {FIXNUM_SHIFT}
    lsr x3, x3, {TAIL_SITE_SHIFT}
    orr x3, x3, x9, lsl 32
    b 2f

// (value). The return address says what failed.
routine untag_fail
    sub x4, x0, {COLD_BIAS}
    mov x3, x30
2:  stp x29, x30, [sp, -16]!
    mov x29, sp
    lsl x3, x3, {FIXNUM_SHIFT}
    mov x2, 0
    load x17, {handler}
    blr x17
label untag_handler_return
    udf 0

routine untag_no_handler
    enter_runtime
    mov x0, x2
    mov x1, x3
    mov x2, x4
    bl {report_uncaught}

// (bits). The return address says which claim was false.
routine untag_violation
    sub x0, x0, {COLD_BIAS}
    mov x1, x30
    enter_runtime
    bl {report_violation}

// (slot), before a young value is stored there. Preserves every register.
routine untag_remember
    ldur x17, [x0, -{COLD_BIAS}]
    and x17, x17, -(1 << {NURSERY_SHIFT}) + 1
    constant x16, ({NURSERY} + 1)
    cmp x17, x16
    b.eq 2f
    load x17, {remembered_top}
    sub x16, x0, {COLD_BIAS}
    str x16, [x17], 8
    store x17, {remembered_top}
    load x16, {remembered_end}
    cmp x17, x16
    b.eq 3f
2:  ret
3:  stp x29, x30, [sp, -16]!
    sub sp, sp, 640
    scratch_registers str
    shared str, x21, {POINTER}
    bl {remembered_overflow}
    shared ldr, x21, {POINTER}
    scratch_registers ldr
    add sp, sp, 640
    ldp x29, x30, [sp], 16
    ret

routine untag_mark_return
    load x11, {marks_top}
    ldr x30, [x11, -{MARK_BYTES}]!
    store x11, {marks_top}
    br x30

// (closure, count of 1)
routine untag_call_with_continuation
    load x4, {current}
    sub x11, x4, {OBJECT_TAG}
    mov x14, sp
    ldr x10, [x11, {STACK_POINTER}]
    subs x10, x10, x14
    b.eq 5f
    cmp x10, {SMALL_CAPTURE}
    b.hi 6f
    constant x12, {NURSERY_LIMIT}
    cmp x21, x12
    b.hs 6f
    shared ldr, x12, {EPOCH}
    mov x13, {EPOCH_STEP}
    add x12, x12, x13
    shared str, x12, {EPOCH}
    mov x11, x21
    add x12, x10, {FRAMES} - 8
    lsl x12, x12, {PAYLOAD_SHIFT} - 3
    add x12, x12, {CONTINUATION}
    str x12, [x11]
    str x4, [x11, {PARENT}]
    stp x29, x30, [x11, {LINK}]
    str x14, [x11, {STACK_POINTER}]
    add x4, x11, {OBJECT_TAG}
    store x4, {current}
    add x21, x11, {FRAMES}
    copy_frames x21, x14
    // A real call, so that the processor predicts the return to the underflow routine.
4:  saved_registers stp, str
    dispatch blr
label untag_underflow
    load x11, {current}
    sub x11, x11, {OBJECT_TAG}
    reinstate ret
    // No frame is live, so the current continuation is the one.
5:  saved_registers stp, str
    dispatch br
6:  enter_runtime
    str x3, [sp, -16]!
    mov x0, x2
    bl {capture}
    mov x2, x0
    ldr x3, [sp], 16
    ldr x29, [sp], 16
    shared ldr, x21, {POINTER}
    load x4, {current}
    sub x11, x4, {OBJECT_TAG}
    b 4b

// (continuation, value)
routine untag_resume
    sub x11, x0, {COLD_BIAS} + {OBJECT_TAG}
    sub x2, x1, {COLD_BIAS}
    load x9, {marks_base}
    store x9, {marks_top}
    ldr x9, [x11, {STACK_POINTER}]
    mov sp, x9
    ldr x29, [x11, {LINK}]
    saved_registers ldp, ldr
    reinstate br
