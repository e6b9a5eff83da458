// Counts timer interrupts, waits for them, and says why none comes.
//
// A test's threads run with interrupts masked, and take one only where they expect to lose every
// register. So a lost register fails the testcase that is about registers, and no other.

#include "tests.h"

#define TIMER_COMPARE_1 0x3f003010
#define TIMER_COMPARE_3 0x3f003018
#define ENABLED_IRQS_1 0x3f00b210
#define SYSTEM_TIMER_IRQS 0xa
// A lab may use the core's own timer, or the local one, in place of the system timer.
#define CORE_TIMER_IRQS 0x40000040
#define LOCAL_TIMER_CONTROL 0x40000034

#define IRQ_MASK_BIT 0x80
#define LONGEST_TICK_SECONDS 3
// Interrupts that follow each other within a 1,600th of a second are one that is never cleared.
#define STORM_RATE 1600
#define STORM_LENGTH 4
// After so many ticks the timer is known to work, and waiting for it need not be busy.
#define PROOF_TICKS 3
// The first task may have a priority of 15, and use up its turn.
#define MOST_TICKS_WITHOUT_TEST 20

volatile word tm_ticks;
volatile long tm_last_run = -1;

void tm_let_interrupt_in(void);

// The hook of handle_irq calls this.
void tm_count_interrupt(void) {
    static word last, hasty;
    word now = READ(cntvct_el0);
    hasty = now - last < READ(cntfrq_el0) / STORM_RATE ? hasty + 1 : 0;
    last = now;
    tm_ticks++;
    if (hasty == STORM_LENGTH)
        tm_fail("the timer interrupt comes again at once: its handler must clear it in TIMER_CS, before timer_tick");
    if (tm_last_run >= 0 && tm_ticks - tm_last_run > MOST_TICKS_WITHOUT_TEST)
        tm_fail("ticks come, but no ready thread runs: copy_process must put it among the tasks, and a refill must give it a counter above 0");
}

void tm_take_over_interrupts(void) {
    int is_masked = READ(daif) & IRQ_MASK_BIT;
    asm volatile("msr daifset, #2" ::: "memory");
    if (READ(vbar_el1) == 0)
        tm_fail("vbar_el1 is not set, so no interrupt can reach its handler: call irq_vector_init");
    if (is_masked && tm_ticks == 0)
        tm_fail("no timer interrupt can come, because interrupts are masked: call enable_irq before the first schedule");
    if (is_masked)
        tm_fail("a new thread that a tick starts has interrupts masked, so it is never preempted: timer_tick must enable them before it schedules");
}

__attribute__((noreturn)) static void explain_silence(void) {
    int has_other_timer = DEVICE(CORE_TIMER_IRQS) || DEVICE(LOCAL_TIMER_CONTROL);
    if (tm_ticks > 0)
        tm_fail("the timer interrupt does not come again: its handler must set the timer to a time that lies ahead");
    if (!has_other_timer && !DEVICE(TIMER_COMPARE_1) && !DEVICE(TIMER_COMPARE_3))
        tm_fail("no timer interrupt comes, because the timer is never set: timer_init must write the time of the first tick to TIMER_C1");
    if (!has_other_timer && !(DEVICE(ENABLED_IRQS_1) & SYSTEM_TIMER_IRQS))
        tm_fail("no timer interrupt comes, because the interrupt controller holds it back: enable it in ENABLE_IRQS_1");
    tm_fail("no timer interrupt comes within %d seconds: set the timer to the current time plus the interval",
            (word)LONGEST_TICK_SECONDS);
}

void tm_await_tick(void) {
    word before = tm_ticks;
    word deadline = READ(cntvct_el0) + LONGEST_TICK_SECONDS * READ(cntfrq_el0);
    while (tm_ticks == before) {
        if (READ(cntvct_el0) > deadline)
            explain_silence();
        if (before >= PROOF_TICKS)
            asm volatile("wfi");
        else
            for (int pause = 0; pause < 1000; pause++)
                asm volatile("");
        tm_let_interrupt_in();
    }
    tm_last_run = tm_ticks;
}

// A timer that is set right only at first fails after the proof, so this test waits for more.
void tm_timer(int me) {
    tm_take_over_interrupts();
    while (tm_ticks < 2 * PROOF_TICKS)
        tm_await_tick();
    tm_end();
}
