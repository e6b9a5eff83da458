// What the tests cannot do in C.

#include "tests.h"

// The layout of `struct state` in registers.c.
#define SP (31 * 8)
#define FLAGS (32 * 8)
#define ON_STACK (33 * 8)
#define STATE_SIZE (34 * 8)

#define X1_TO_X18 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18
#define X19_TO_X29 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29

.macro function name
.globl \name
.balign 4
\name:
.endm

.macro address_of register, symbol
    adrp \register, \symbol
    add \register, \register, :lo12:\symbol
.endm

.macro push_kept
    sub sp, sp, #96
    .irp n, X19_TO_X29, 30
    str x\n, [sp, #(\n - 19) * 8]
    .endr
.endm

.macro pop_kept_and_return
    .irp n, X19_TO_X29, 30
    ldr x\n, [sp, #(\n - 19) * 8]
    .endr
    add sp, sp, #96
    ret
.endm

.text

// It leaves room for a trap frame that reaches too far up.
function tm_let_interrupt_in
    push_kept
    sub sp, sp, #32
    msr daifclr, #2
    isb
    msr daifset, #2
    add sp, sp, #32
    pop_kept_and_return

function __wrap_handle_irq
    stp x0, x30, [sp, #-16]!
    bl tm_count_interrupt
    ldr x0, [sp]
    bl __real_handle_irq
    ldp x0, x30, [sp], #16
    address_of x1, tm_spoiling
    ldr w1, [x1]
    cbz w1, 3f
    cmp w1, #1
    beq 2f
    // A register that no longer has the thread's value is in use by the trap's own code.
    mov x1, #TM_HELD
    .irp n, X19_TO_X29
    cmp x1, x\n, lsr #48
    bne 1f
    mov x\n, #TM_SPOILED
1:
    .endr
2:
    .irp n, 0, X1_TO_X18
    mov x\n, #TM_SPOILED
    .endr
3:  ret

// Loads the registers from tm_due, takes one interrupt, and stores them in tm_found. Each thread
// has a copy of its own, so that one which goes on in the other's copy shows.
.macro hold thread
function tm_hold_\thread
    push_kept
    address_of x0, tm_due + \thread * STATE_SIZE
    ldr x1, [x0, #ON_STACK]
    str x1, [sp, #-32]!
    mov x1, sp
    str x1, [x0, #SP]
    ldr x1, [x0, #FLAGS]
    msr nzcv, x1
    .irp n, X1_TO_X18, X19_TO_X29, 30, 0
    ldr x\n, [x0, #\n * 8]
    .endr

    msr daifclr, #2
    wfi
    b 1f
    b tm_skipped
1:  msr daifset, #2

    msr tpidrro_el0, x0
    address_of x0, tm_found + \thread * STATE_SIZE
    .irp n, X1_TO_X18, X19_TO_X29, 30
    str x\n, [x0, #\n * 8]
    .endr
    mrs x1, tpidrro_el0
    str x1, [x0]
    mrs x1, nzcv
    str x1, [x0, #FLAGS]
    mov x1, sp
    str x1, [x0, #SP]
    address_of x1, tm_due + \thread * STATE_SIZE
    ldr x1, [x1, #SP]
    mov sp, x1
    ldr x1, [sp], #32
    str x1, [x0, #ON_STACK]
    pop_kept_and_return
.endm

hold 0
hold 1

function tm_switch_with
    push_kept
    address_of x3, own_sp
    mov x4, sp
    str x4, [x3]
    ldr x4, [x2]
    mov sp, x4
    .irp n, X19_TO_X29, 30
    ldr x\n, [x2, #(\n - 18) * 8]
    .endr
    b cpu_switch_to
landed:
    address_of x0, after_switch
    mov x1, sp
    str x1, [x0]
    .irp n, X19_TO_X29, 30
    str x\n, [x0, #(\n - 18) * 8]
    .endr
    address_of x1, own_sp
    ldr x1, [x1]
    mov sp, x1
    pop_kept_and_return

// Whichever of these values a faulty switch returns to, it lands above. The room before them is
// for a switch that keeps registers on the stack.
.macro values name
.balign 16
.space 1024
1:
    .rept 13
    b landed
    .balign 16
    .endr
.globl \name
\name:
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12
    .quad 1b + \n * 16
    .endr
.endm

.data

values tm_first_values
values tm_second_values

// It fills the made-up tasks. As a stack, it holds its own address.
.balign 16
.globl tm_blank
tm_blank:
    b landed
    .balign 8
    .rept 127
    .quad tm_blank
    .endr

own_sp:
    .space 8
after_switch:
    .space 13 * 8
