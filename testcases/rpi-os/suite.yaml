version: 3
description: Lesson 4 of the Raspberry Pi OS course, on threads and the scheduler

build:
  args: [-f, Makefile, -f, tickmark/tests.mk]
  kernel: build/kernel8.elf
  lab:
    has: [src/boot.S]
    with: [sched.S, fork.c]
    without: [sys.c]
    names: [lesson04, lesson4]
  others:
    - {looks_like: 'an earlier lesson, without threads', with: [boot.S], without: ['sched.*']}
    - {looks_like: 'a later lesson, with system calls', with: [sys.c]}

# `args` names one of the tests in overlay/tickmark, which then runs in place of the kernel's own threads.
defaults:
  board: raspi3b
  expect: '/^tickmark: the test has ended$/'
  forbid: '/^tickmark: wrong: (?<message>.*)/'
  limits: {seconds: 30}

cases:
  - name: switch
    description: cpu_switch_to saves and loads x19 to x30 and sp
    args: switch
    limits: {seconds: 3}
    points: 15
  - name: start
    description: New threads start with their arguments, on their own stacks, and schedule() hands over
    args: start
    limits: {seconds: 6}
    points: 10
  - name: timer
    description: Timer interrupts come, one after another
    args: timer
    needs: start
    points: 15
  - name: registers
    description: A preempted thread gets back its registers, flags, stack and place
    args: registers
    needs: timer
    points: 15
  - name: trap-frame
    description: The trap frame also holds x19 to x29, which C code would keep anyway
    args: trap-frame
    needs: registers
    points: 5
  - name: preemption
    description: Ticks make two busy threads take turns
    args: preemption
    needs: timer
    points: 15
  - name: preempt-disable
    description: No tick switches between preempt_disable() and its preempt_enable()
    args: preempt-disable
    needs: preemption
    points: 5
  - name: priority
    description: A thread of priority 3 gets about three times the ticks of one of priority 1
    args: priority
    limits: {seconds: 60}
    needs: preemption
    points: 5
  - name: own-threads
    description: The kernel's own two threads print 12345 and abcde, each in order, and mixed
    expect: []
    forbid: ['/^tickmark: wrong: (?<message>.*)/', _INVALID_EL]
    interleave: ['12345', abcde]
    limits: {seconds: 8}
    points: 15
