cases:
  - name: counts
    description: task_info or trace counts each task's own system calls, with the one that asks
    needs: boots
    args: trial=counts
    expect: [&counted "ok: a task's calls are counted", *counted]
    points: 30
  - name: inspect
    description: task_info gives the status and the time since the first turn; trace reads and writes a byte
    needs: boots
    args: trial=inspect
    # The programs watch the clock, which must not jump.
    skip_waiting: false
    cpu_shift: 7
    expect: [&inspected "ok: call 410 inspects a task", *inspected]
    ticks: 40
    points: 20
