# How xv6-riscv is built and booted, and what it owes whatever its policy.
version: 3
description: xv6-riscv

build:
  args: [-B, -f, Makefile, -f, tickmark/workload.mk, kernel/kernel, tickmark/disk.img]
  kernel: kernel/kernel
  lab: {has: [kernel/proc.c, kernel/trampoline.S]}
  # mkfs runs on the grading machine, and usys.pl writes the system calls.
  needs: [gcc, perl]
  refuse:
    - with: bootasm.S
      message: this is xv6 for x86, and tickmark grades only xv6-riscv
  others:
    - {looks_like: a lab for xv6-round-robin, switches: [RR, ROUND_ROBIN], unless_passed: boots}
    - {looks_like: a lab for xv6-stride, switches: [STRIDE], unless_passed: boots}
    - {looks_like: a lab for xv6-lottery, switches: [LOTTERY, LBS], unless_passed: boots}
    - {looks_like: a lab for xv6-mlfq, switches: [MLFQ], unless_passed: boots}
    - {looks_like: a lab for xv6-priority, switches: [PBS], unless_passed: boots}
    - {looks_like: a lab for xv6-fcfs, switches: [FCFS, FIFO], unless_passed: boots}
    - {looks_like: a lab for xv6-cfs, switches: [CFS], unless_passed: boots}
  handout:
    supply: [mkfs/mkfs.c]
    help: It is a checkout of the xv6-riscv that the course starts from.

# overlay/tickmark/puppet.c follows the workloads. In a testcase without one, spinners.c forks a
# sleeper, and a process for each number of `input`, with that many tickets. Process n spins at
# 0x100 + 0x10 * n.
defaults:
  starts_in: machine-mode
  disk: tickmark/disk.img
  # One byte, so that no line of the kernel can cut it in two.
  prompt: "\x05"
  limits: {ticks: 3500}
  puppet: {user_mode: true, lacks: [yield, priority], polls: [sleep], blockers: 8, returns_pids: true}
  input: "1 1 1 1"
  spinners:
    - {name: sleeper, pc: 0x100, weight: 0, sleeps_in: [piperead, wait, kwait]}
    - {name: process 1, pc: 0x110, weight: 1}
    - {name: process 2, pc: 0x120, weight: 1}
    - {name: process 3, pc: 0x130, weight: 1}
    - {name: process 4, pc: 0x140, weight: 1}

cases:
  - name: boots
    description: The kernel starts, and init runs a program from the disk
    expect: ['/tickmark: the workload has started|^~/']
    points: 2
  - name: timer
    description: The timer interrupts, and is set again
    needs: boots
    rules: [timer]
    ticks: 100
    points: 3
  - name: registers
    description: A preempted process gets all its registers back
    needs: timer
    rules: [registers]
    ticks: 100
    points: 5
  - name: children
    description: A child runs, and its parent's wait returns when it has ended
    needs: timer
    rules: [spawn, wake, asleep, idle]
    workload:
      main: [wait, spawn a, spawn b, wait, spawn c, wait, wait, spawn b, spawn c, run 4, wait, wait, wait]
      a: [spawn d, run 6, wait, wait]
      b: [run 2]
      c: []
      d: []
    points: 2
  - name: sleeper
    description: A process that sleeps gets no CPU, and no tick is wasted on it
    needs: timer
    rules: [asleep]
    ticks: 200
    points: 5
  - name: wake
    description: A process that blocks goes on when it is woken, and no wake is lost
    needs: children
    rules: [spawn, wake, asleep, idle]
    workload:
      main: [wake a, spawn a, spawn b, spawn c, block, wake c, block, wake b, wake a, wait, wait, wait]
      a: [block, run 1, wake main, block, wake b, wake b]
      b: [block, run 2, block, block, wake c]
      c: [block, run 1, wake main, block]
    points: 2
  - name: sleep
    description: A timed sleep lasts as long as was asked
    needs: children
    rules: [spawn, wake, asleep, idle]
    workload:
      main: [spawn a, spawn b, spawn c, sleep 3, wait, wait, wait, spawn d, spawn e, wait, wait]
      a: [sleep 5, sleep 1]
      b: [sleep 5]
      c: [run 2, sleep 9]
      d: [sleep 270]
      e: [run 268]
    points: 2
  - name: reuse
    description: The slot of a process that has ended can be used again
    needs: children
    rules: [spawn, wake, asleep, idle]
    workload:
      main: [{repeat: 66, steps: [spawn a, wait]}]
      a: []
    points: 2
  - name: orphans
    description: A process whose parent has ended runs on, and its slot is freed too
    needs: [reuse, sleep]
    rules: [spawn, wake, asleep, idle]
    workload:
      main: [spawn a, wait, wake b, block, sleep 1, {repeat: 6, steps: [spawn many, wait, sleep 2]}]
      a: [spawn b]
      b: [block, run 1, wake main]
      many: [spawn c, spawn d, spawn e, spawn f, spawn g, spawn h, spawn i, spawn j, spawn k, spawn l, spawn m, run 1]
      c: []
      d: []
      e: []
      f: []
      g: []
      h: []
      i: []
      j: []
      k: []
      l: []
      m: []
    points: 2
  # Where the handout says to run on one hart, drop this testcase.
  - name: three-harts
    description: On three harts, no order of forks, wakes, ticks and exits leads to a race
    needs: [wake, sleep, orphans]
    harts: 3
    interleavings: 16
    cpu_shift: 0
    rules: [spawn, wake, asleep, idle]
    workload:
      main: [spawn a, spawn b, spawn c, wait, wait, wait, spawn g, spawn h, run 17, wait, wait]
      a: [{repeat: 4, steps: [spawn d, wait]}, {repeat: 5, steps: [wake b, block]}, sleep 1]
      b: [{repeat: 4, steps: [spawn e, wait]}, {repeat: 5, steps: [wake c, block]}, run 1]
      c: [{repeat: 4, steps: [spawn f, wait]}, {repeat: 5, steps: [wake a, block]}]
      d: []
      e: []
      f: []
      g: [run 17]
      h: [run 17]
    points: 5
