version: 2
description: xv6-riscv, stride scheduling

build:
  variables:
    # The make variable by which the course picks the policy. Put your own here.
    LAB2: STRIDE
    # The system call that sets a process's tickets: the first of these that the submission has.
    TICKETS_CALL: settickets set_tickets sched_tickets setticket set_ticket setTickets schedtickets set_sched_tickets
    # What it is given. For a call that also takes a PID, write "getpid(), tickets".
    TICKETS_ARGUMENTS: tickets
  # Some trees choose the policy by a macro alone.
  define: [STRIDE, "*_STRIDE"]
  undefine: [RR, ROUND_ROBIN, DEFAULT, LOTTERY, LBS, FCFS, FIFO, MLFQ, PBS]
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
  limits: {ticks: 4000}
  # These divide the usual stride constants, so that no correct kernel loses anything by rounding.
  input: "10 25 5 20"
  spinners:
    - {name: sleeper, pc: 0x100, weight: 0, sleeps_in: [piperead, wait, kwait]}
    - {name: 10 tickets, pc: 0x110, weight: 10}
    - {name: 25 tickets, pc: 0x120, weight: 25}
    - {name: 5 tickets, pc: 0x130, weight: 5}
    - {name: 20 tickets, pc: 0x140, weight: 20}

cases:
  - name: boots
    description: The kernel starts, and init runs a program from the disk
    expect: ["tickmark: the workload has started"]
    points: 5
  - name: timer
    description: The timer interrupts, and is set again
    needs: boots
    rules: [timer]
    ticks: 100
    points: 5
  - name: tickets
    description: There is a system call that sets a process's tickets
    needs: boots
    expect: ["tickets?"]
    forbid: ["no system call that sets tickets"]
    points: 10
  - name: registers
    description: A preempted process gets all its registers back
    needs: [timer, tickets]
    rules: [registers]
    ticks: 100
    points: 10
  - name: sleeper
    description: A process that sleeps gets no CPU, and no tick is wasted on it
    needs: [timer, tickets]
    rules: [asleep]
    ticks: 200
    points: 10
  - name: shares
    description: In every stretch of the run, the shares of the CPU follow the tickets
    needs: [timer, tickets]
    rules: [stride]
    ticks: 3000
    points: 60
