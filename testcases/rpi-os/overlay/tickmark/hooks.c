// The kernel's calls of a few functions come here first. Without a test to run, they go on as usual.

#include "sched.h"
#include "tests.h"

// The board puts the testcase's `args` here.
#define ARGS ((const char *)0x3c001000)
#define ARGUMENT 0xa000
#define SMALLEST_ADDRESS 0x100

// A lab may have given these more parameters, or have no such function.
long __real_copy_process(word function, word second, word third, word fourth);
__attribute__((weak)) void __real_show_invalid_entry_message(word type, word esr, word address);
__attribute__((weak)) void __real_uart_send(char c);
__attribute__((weak)) void __real_putc(void *unused, char c);

static const struct {
    const char *name;
    void (*function)(int me);
    int threads;
} TESTS[] = {
    {"start", tm_start, 2},
    {"timer", tm_timer, 1},
    {"registers", tm_registers, 2},
    {"trap-frame", tm_trap_frame, 2},
    {"preemption", tm_preemption, 2},
    {"preempt-disable", tm_preempt_disable, 2},
    {"priority", tm_priority, 2},
};

static void (*test)(int me);
static struct task_struct *maker;

static int is_asked_for(const char *name) {
    const char *asked = ARGS;
    while (*name && *name == *asked)
        name++, asked++;
    return *name == *asked;
}

static void begin(int me, word argument) {
    static int has_begun[2];
    if (current == maker)
        tm_fail("a new thread runs, but `current` is still the old one: switch_to must set it before cpu_switch_to");
    if (has_begun[me]++)
        tm_fail("a thread starts again from its beginning: cpu_switch_to must save where it was, in x30");
    if (argument != ARGUMENT + me)
        tm_fail("a new thread does not get its argument: copy_process puts that into x20, and ret_from_fork moves it to x0");
    test(me);
}

static void first_thread(word argument) {
    begin(0, argument);
}

static void second_thread(word argument) {
    begin(1, argument);
}

// A lab may have put a priority before the argument. The kernel's own argument is an address.
static long make_thread(void (*function)(word), word argument, word second, word third, word fourth) {
    if (0 < second && second < SMALLEST_ADDRESS && third >= SMALLEST_ADDRESS)
        return __real_copy_process((word)function, second, argument, fourth);
    return __real_copy_process((word)function, argument, third, fourth);
}

// The first call makes the test's threads, and later calls make none.
long __wrap_copy_process(word function, word second, word third, word fourth) {
    static long result;
    if (is_asked_for(""))
        return __real_copy_process(function, second, third, fourth);
    if (is_asked_for("switch"))
        tm_switch();
    for (word at = 0; !test; at++) {
        if (at == sizeof TESTS / sizeof *TESTS)
            tm_fail("the suite has no test `%s`", ARGS);
        if (!is_asked_for(TESTS[at].name))
            continue;
        test = TESTS[at].function;
        maker = current;
        tm_last_run = tm_ticks;
        result = make_thread(first_thread, ARGUMENT, second, third, fourth);
        if (TESTS[at].threads == 2)
            make_thread(second_thread, ARGUMENT + 1, second, third, fourth);
    }
    return result;
}

void __wrap_show_invalid_entry_message(word type, word esr, word address) {
    const char *advice = tm_ticks == 0
        ? "check a new thread's pc, sp and x19, and how cpu_switch_to loads them"
        : "it follows an interrupt, so check that kernel_entry saves elr_el1 and spsr_el1, and that kernel_exit puts them and sp back";
    if (!is_asked_for(""))
        tm_fail("the kernel takes an exception at %x, with ESR %x: %s", READ(elr_el1), READ(esr_el1), advice);
    __real_show_invalid_entry_message(type, esr, address);
}

// The threads print with uart_send, and printf with putc. A message gets lines of its own, so that
// its letters are not taken for a thread's.
static void begin_line_unless(int is_message) {
    static int was_message;
    if (was_message != is_message)
        tm_put('\n');
    was_message = is_message;
}

void __wrap_uart_send(char c) {
    begin_line_unless(0);
    __real_uart_send(c);
}

void __wrap_putc(void *unused, char c) {
    begin_line_unless(1);
    __real_putc(unused, c);
}
