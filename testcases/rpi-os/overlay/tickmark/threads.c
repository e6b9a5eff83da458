// The tests of who runs when.

#include "sched.h"
#include "tests.h"

// A thread of priority 1 has turns of one tick. It has had far too many after these.
#define MOST_TICKS_IN_A_ROW 8
#define TURNS 3
#define SHARED_TICKS 20

// How often each thread has been seen to run.
static volatile word runs[2];

void tm_start(int me) {
    static volatile long stack[2];
    stack[me] = (long)__builtin_frame_address(0);
    long apart = stack[0] - stack[1];
    if (-TM_SMALLEST_STACK < apart && apart < TM_SMALLEST_STACK)
        tm_fail("two threads run on one stack: copy_process must point each one's sp at the end of a page of its own");
    for (int calls = 0; runs[!me] < TURNS; calls++) {
        if (calls == 100)
            tm_fail("schedule() does not hand the CPU to the other thread, which is ready");
        runs[me]++;
        schedule();
    }
    tm_end();
}

static void begin_with_priority(long priority) {
    tm_take_over_interrupts();
    current->priority = current->counter = priority;
}

// Takes ticks until the other thread has run.
static void await_other(int me) {
    word before = runs[!me];
    for (word ticks = 0; runs[!me] == before; ticks++) {
        if (ticks == MOST_TICKS_IN_A_ROW && current->preempt_count > 0)
            tm_fail("a thread is never preempted, because its preempt_count stays above 0: schedule_tail and preempt_enable must bring it back");
        if (ticks == MOST_TICKS_IN_A_ROW)
            tm_fail("%d ticks in a row do not switch to the other thread: each must reach timer_tick, which counts the turn down and schedules at 0", ticks);
        runs[me]++;
        tm_await_tick();
    }
}

void tm_preemption(int me) {
    begin_with_priority(1);
    for (int turn = 0; turn < TURNS; turn++)
        await_other(me);
    tm_end();
}

void tm_preempt_disable(int me) {
    begin_with_priority(1);
    while (me == 1)
        await_other(me);
    await_other(me);
    preempt_disable();
    preempt_disable();
    for (int depth = 2; depth > 0; depth--) {
        word before = runs[1];
        tm_await_tick();
        tm_await_tick();
        if (runs[1] != before && depth == 2)
            tm_fail("a tick switches threads after preempt_disable(): timer_tick must not schedule while preempt_count is above 0");
        if (runs[1] != before)
            tm_fail("one preempt_enable() undoes two calls of preempt_disable(): they must count preempt_count up and down");
        preempt_enable();
    }
    await_other(me);
    tm_end();
}

void tm_priority(int me) {
    begin_with_priority(me == 0 ? 3 : 1);
    while (runs[0] + runs[1] < SHARED_TICKS) {
        runs[me]++;
        tm_await_tick();
    }
    if (runs[0] < 2 * runs[1] || runs[0] > 4 * runs[1])
        tm_fail("threads of priority 3 and 1 get %d and %d ticks: a refill must add its priority to each counter, and a turn lasts until the counter is 0",
                runs[0], runs[1]);
    tm_end();
}
