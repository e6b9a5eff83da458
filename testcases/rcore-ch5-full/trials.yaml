cases:
  - name: mmap-fork
    description: A forked child gets a copy of the pages from mmap
    needs: [mmap, children]
    args: trial=mmap-fork
    expect: ["ok: a forked child has a copy of the pages from mmap"]
    # The parent yields until its child has ended, and each time another process takes a whole tick.
    ticks: &waiting 250
    points: 2
  - name: spawn
    description: spawn starts a program as the caller's child, and returns its PID
    needs: children
    args: trial=spawn
    expect: ["ok: the caller goes on after spawn", "ok: a spawned child runs its program, and can be waited for"]
    ticks: *waiting
    points: 16
  - name: spawn-many
    description: 40 children live at once, and each runs the program that it was spawned with
    needs: spawn
    args: trial=spawn-many
    expect: ["ok: 40 spawned children each run their own program"]
    ticks: *waiting
    points: 6
  - name: spawn-missing
    description: spawn returns -1 for a name that no program has
    needs: spawn
    args: trial=spawn-missing
    expect: ["ok: spawn refuses a name that no program has"]
    points: 6
