// The tests that hold a known value in every register, and name the one that is lost.

#include "sched.h"
#include "tests.h"

// The kernel's own threads are each preempted with the same flags, at the same few places. These
// two are not. assembly.S has the same layout.
struct state {
    word x[31], sp, flags, on_stack;
};
struct state tm_due[2], tm_found[2];

// 1 makes the hook of handle_irq change x0 to x18, as any C function may. 2 adds x19 to x29.
int tm_spoiling;

void tm_hold_0(void);
void tm_hold_1(void);

#define ROUNDS 4

// Where a thread lands if its return from the interrupt skips an instruction.
void tm_skipped(void) {
    tm_fail("a thread skips an instruction after an interrupt: kernel_exit must put elr_el1 back unchanged");
}

static void compare_register(word number, const struct state *due, word found) {
    if (found == due->x[number])
        return;
    if (found == TM_SPOILED)
        tm_fail("x%d is lost in an interrupt: kernel_exit does not load it", number);
    for (word other = 0; other < 31; other++)
        if (found == due->x[other])
            tm_fail("x%d comes back from an interrupt with the value of x%d: kernel_entry and kernel_exit must use the same slot for it",
                    number, other);
    tm_fail("x%d is lost in an interrupt: kernel_entry must save it before it is changed, and kernel_exit must load it from the same slot", number);
}

static void compare(int me) {
    const struct state *due = &tm_due[me], *found = &tm_found[me];
    if (found->sp - due->sp + TM_SMALLEST_STACK > 2 * TM_SMALLEST_STACK)
        tm_fail("a thread goes on at another thread's instruction: kernel_entry must save elr_el1, and kernel_exit must put it back");
    if (found->sp != due->sp)
        tm_fail("sp is lost in an interrupt: kernel_exit must add to it what kernel_entry took");
    for (word number = 0; number < 31; number++)
        compare_register(number, due, found->x[number]);
    if (found->flags != due->flags)
        tm_fail("the flags are lost in an interrupt: kernel_entry must save spsr_el1, and kernel_exit must put it back");
    if (found->on_stack != due->on_stack)
        tm_fail("an interrupt overwrites the thread's stack: S_FRAME_SIZE must cover all that kernel_entry stores");
}

// The values differ in each round, so that an old one in the trap frame cannot pass for the new.
static void hold_registers(int me) {
    static volatile word rounds[2];
    tm_take_over_interrupts();
    current->priority = current->counter = 1;
    while (tm_ticks < 2)
        tm_await_tick();
    // The other thread may never get its turn, which another testcase is about.
    while (rounds[0] + rounds[1] < 2 * ROUNDS) {
        word base = (word)TM_HELD << 48 | (word)(me + 1) << 40 | ++rounds[me] << 16;
        for (word number = 0; number < 31; number++)
            tm_due[me].x[number] = base + number;
        tm_due[me].flags = (me ? 0x5ul : 0xaul) << 28;
        tm_due[me].on_stack = ~base;
        (me ? tm_hold_1 : tm_hold_0)();
        compare(me);
        tm_last_run = tm_ticks;
    }
    tm_end();
}

void tm_registers(int me) {
    tm_spoiling = 1;
    hold_registers(me);
}

void tm_trap_frame(int me) {
    tm_spoiling = 2;
    hold_registers(me);
}

// What cpu_switch_to must keep: sp, and then x19 to x30.
#define KEPT 13
static const char *const NAMES[KEPT] = {
    "sp", "x19", "x20", "x21", "x22", "x23", "x24", "x25", "x26", "x27", "x28", "x29", "x30",
};

// Each of these is an address at which a switch may return, and at which a stack may end.
extern const word tm_first_values[KEPT], tm_second_values[KEPT];
extern char tm_blank[];

// Calls cpu_switch_to with `values` in the registers, and returns them as they are afterwards.
const word *tm_switch_with(word *previous, word *next, const word *values);

#define RECORD_WORDS 512

static int holds(const word *record, word value) {
    for (int at = 0; at < RECORD_WORDS; at++)
        if (record[at] == value)
            return 1;
    return 0;
}

// Switches from one made-up task to another and back, which needs no knowledge of their layout.
void tm_switch(void) {
    static word first[RECORD_WORDS] __attribute__((aligned(16))), second[RECORD_WORDS] __attribute__((aligned(16)));
    asm volatile("msr daifset, #2");
    for (int at = 0; at < RECORD_WORDS; at++)
        first[at] = second[at] = (word)tm_blank;
    tm_switch_with(first, second, tm_first_values);
    const word *due = tm_first_values, *found = tm_switch_with(second, first, tm_second_values);
    int wrong = KEPT;
    for (int at = KEPT - 1; at >= 0; at--)
        if (found[at] != due[at])
            wrong = at;
    if (wrong == KEPT)
        tm_end();
    // One missing store or load may move all later ones, so it is looked for first.
    for (int at = 0; at < KEPT; at++) {
        if (found[at] == tm_second_values[at])
            tm_fail("%s is lost in a switch: cpu_switch_to does not load it from the next task", NAMES[at]);
        if (found[at] != due[at] && !holds(first, due[at]))
            tm_fail("%s is lost in a switch: cpu_switch_to does not save it in the previous task", NAMES[at]);
    }
    tm_fail("%s is lost in a switch: cpu_switch_to must load it from the slot that it was saved in", NAMES[wrong]);
}
