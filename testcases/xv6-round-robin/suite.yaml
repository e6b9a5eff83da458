version: 2
description: xv6-riscv, round robin

build:
  variables:
    # The make variable by which the course picks the policy. Put your own here.
    LAB2: RR
  # Some trees choose the policy by a macro alone.
  define: [RR, ROUND_ROBIN, DEFAULT]
  undefine: [STRIDE, LOTTERY, LBS, FCFS, FIFO, MLFQ, PBS]
  args: [-B, -f, Makefile, -f, tickmark/workload.mk, kernel/kernel, tickmark/disk.img]
  kernel: kernel/kernel
  lab: {has: [kernel/proc.c, kernel/trampoline.S]}
  refuse:
    - with: bootasm.S
      message: this is xv6 for x86, and tickmark grades only xv6-riscv
  handout:
    supply: [mkfs/mkfs.c]
    help: It is a checkout of the xv6-riscv that the course starts from.

# The workload is overlay/tickmark/workload.c. It forks a sleeper, and a process for each number of
# `input`, with that many tickets. Process n spins at 0x100 + 0x10 * n.
defaults:
  starts_in: machine-mode
  disk: tickmark/disk.img
  prompt: "tickets? "
  limits: {ticks: 3500}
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
    expect: ["tickmark: the workload has started"]
    points: 10
  - name: timer
    description: The timer interrupts, and is set again
    needs: boots
    rules: [timer]
    ticks: 100
    points: 10
  - name: registers
    description: A preempted process gets all its registers back
    needs: timer
    rules: [registers]
    ticks: 100
    points: 15
  - name: sleeper
    description: A process that sleeps gets no CPU, and no tick is wasted on it
    needs: timer
    rules: [asleep]
    ticks: 200
    points: 15
  - name: turns
    description: The timer preempts each process, and they take equal turns
    needs: timer
    rules: [turns]
    ticks: 2500
    points: 50
