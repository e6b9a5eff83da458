version: 1
description: The reference kernel, in all six of its designs

build:
  # The kernel embeds the user programs, so they come first.
  command: >-
    cargo build --release --package user &&
    USER_PROGRAMS=$(echo "$PWD"/target/riscv64*/release) cargo build --release --package kernel &&
    cp target/riscv64*/release/kernel vmlinux
  kernel: vmlinux

defaults:
  forbid: [kernel panic]

# Part 1: counter scheduling of kernel threads. The other parts each have a file beside this one.
cases:
  - name: handout
    description: With no command line, the schedule is the handout's
    policy: &shortest {pick: smallest-counter, refill: half-plus-priority, ties: lowest-pid}
    ticks: 30
    snapshot: true
  - name: preempted
    description: Timer interrupts drive the schedule
    policy: *shortest
    ticks: 30
    rules: [preempted]
  - name: own-stack
    description: Each thread prints from its own stack
    policy: *shortest
    ticks: 30
    rules: [own-stack]
  - name: registers
    description: A preempted thread gets all its registers back
    policy: *shortest
    rounds: 2
    rules: [registers]
  - name: shortest
    description: The smallest counter goes first
    args: priorities=5,2,7,1
    policy: {pick: smallest-counter, refill: half-plus-priority, priorities: [5, 2, 7, 1]}
  - name: largest
    description: The largest counter goes first
    args: policy=largest priorities=5,2,7,1
    policy: {pick: largest-counter, refill: half-plus-priority, priorities: [5, 2, 7, 1]}
  - name: fresh-priorities
    description: The policy holds for seeded random priorities
    args: threads=6
    rand: {seed: 2718}
    policy: *shortest
    rounds: 3
  - name: one-thread
    description: A lone thread is refilled, and never switched to again
    args: priorities=3
    policy: *shortest
  - name: 63-threads
    description: The most threads that the kernel holds
    args: threads=63 priorities=2,1,3
    policy: {pick: smallest-counter, refill: half-plus-priority, threads: 63}
    rounds: 2
  - name: ties-shortest
    description: Of equal counters, the lowest PID goes first
    args: priorities=2,2,3,3
    policy: *shortest
    rounds: 3
  - name: ties-largest
    description: The same where the largest counter goes first
    args: policy=largest priorities=2,2,3,3
    policy: {pick: largest-counter, refill: half-plus-priority, ties: lowest-pid}
    rounds: 3
  - name: all-priorities-1
    description: Every slice is one tick
    args: threads=4 priorities=1
    policy: *shortest
  - name: long-run
    description: Nothing drifts in 1,000 ticks
    policy: *shortest
    ticks: 1000
  - name: stack-overflow
    description: A stack that grows into its task record stops the kernel
    args: demo=overflow
    forbid: []
    expect: ["the stack of [PID = 1] has overflowed"]
    ending: failure
  - name: bad-option
    description: An unknown option is named, and the kernel fails
    args: polcy=largest
    expect: ["bad option `polcy=largest`"]
    ending: failure
    limits: {ticks: 20}
