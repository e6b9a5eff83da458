// What the files of the tests share. Their names begin with `tm_`, to keep clear of the kernel's.

// The upper half of every value that a thread holds in a register, and what the handler leaves there.
#define TM_HELD 0x7e57
#define TM_SPOILED 0xdead

// The stacks of two threads lie at least so far apart.
#define TM_SMALLEST_STACK 1024

#ifndef __ASSEMBLER__

typedef unsigned long word;

#define READ(name) ({ word value; asm volatile("mrs %0, " #name : "=r"(value)); value; })
#define DEVICE(address) (*(volatile unsigned *)(address))

// report.c. In a message, %d, %x and %s each take a word.
void tm_put(char c);
__attribute__((noreturn)) void tm_end(void);
__attribute__((noreturn)) void tm_fail(const char *message, ...);

// ticks.c
extern volatile word tm_ticks;
// The tick at which a thread of the test last ran, or was made. It is -1 without a test.
extern volatile long tm_last_run;
void tm_take_over_interrupts(void);
void tm_await_tick(void);

// The tests. Each is the function of its threads, and gets the number of the thread, 0 or 1.
void tm_start(int me);
void tm_timer(int me);
void tm_preemption(int me);
void tm_preempt_disable(int me);
void tm_priority(int me);
void tm_registers(int me);
void tm_trap_frame(int me);
// This one needs no thread.
void tm_switch(void);

#endif
