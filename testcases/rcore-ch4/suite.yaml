version: 3
include: [../shared/rcore, ../shared/rcore-memory]
description: rCore chapter 4, address spaces, mmap and munmap

build:
  lab: {with: [memory_set.rs], without: [processor.rs]}
  branches: [ch4]
  handout:
    help: >-
      It is a checkout of the starter code's branch ch4, with the course's checker cloned anywhere
      inside it, or with the crates that `cargo vendor` fetches in os/.

defaults:
  limits: {ticks: 400}

cases:
  - name: boots
    description: The kernel turns paging on, and runs the first program
    expect: ['/program \d starts/']
    points: 5
  - name: registers
    description: A preempted program gets all its registers back, through the trampoline
    needs: boots
    rules: [registers]
    ticks: 30
    points: 5
  - name: apart
    description: Three processes write to the same address, and each keeps its own data
    needs: boots
    args: trial=apart
    expect: [&own "ok: a process keeps its own data", *own, *own]
    forbid: &wrong ['/wrong: (?<message>.*)/', '/(?<message>Panicked at.*)/']
    ticks: 80
    points: 5
  - name: bad-access
    description: A process that touches what is not its own is killed, and no other is
    needs: boots
    args: trial=bad-access
    expect: [&about a process is about to, *about, *about, *about, *about, *about, "ok: the other processes go on"]
    forbid: *wrong
    ticks: 80
    points: 5
