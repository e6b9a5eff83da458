cases:
  - name: inspect-pages
    description: task_info fills in a TaskInfo that lies across a page boundary; trace refuses what the task may not touch
    needs: counts
    args: trial=inspect-pages
    expect: ["ok: call 410 heeds the task's pages"]
    points: 5
  - name: sbrk
    description: The heap still grows and shrinks
    needs: boots
    args: trial=sbrk
    expect: ["ok: the pages from sbrk can be written", a process is about to, "ok: the other processes go on"]
    points: 2
