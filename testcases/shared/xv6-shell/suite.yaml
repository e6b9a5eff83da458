# An xv6-riscv that is built as its own Makefile says, and used through its shell.
version: 3
description: xv6-riscv

build:
  args: [-B, kernel/kernel, fs.img]
  kernel: kernel/kernel
  # The listings of the programs are for people to read, and take long to make.
  variables: {OBJDUMP: 'true'}
  lab: {has: [kernel/proc.c, kernel/trampoline.S]}
  # mkfs runs on the grading machine, and usys.pl writes the system calls.
  needs: [gcc, perl]
  handout:
    supply: [mkfs/mkfs.c, README]
    help: It is a checkout of the xv6-riscv that the course starts from.

defaults:
  starts_in: machine-mode
  disk: fs.img
  prompt: "$ "
  forbid: ['/^exec .* failed/', "usertrap(): unexpected scause"]

hints:
  forbidden-line: >-
    if `exec` failed, add the program to UPROGS in the Makefile; after `usertrap()`, look `sepc` up in
    the program's .asm file, and see that main() ends in exit()
