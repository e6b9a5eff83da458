# Part 7: several harts. Each seed holds them up at other places.
version: 3
defaults:
  args: demo=puppet policy=round-robin trace=off
  harts: 3
  interleavings: 12
cases:
  - name: three-harts
    description: No order of spawns, wakes, ticks and exits on three harts leads to a race
    workload:
      main: [spawn a, spawn b, spawn c, spawn d, wait, wait, wait, wait, spawn e, spawn f, run 18, wait, wait]
      a: [{repeat: 8, steps: [wake b, block]}, sleep 1]
      b: [{repeat: 8, steps: [block, wake a]}, {repeat: 16, steps: [block]}, run 1]
      c: [{repeat: 8, steps: [wake b, yield, wake b]}, spawn g, wait]
      d: [{repeat: 4, steps: [spawn h, spawn i, wait, wait]}]
      e: [run 18]
      f: [run 18]
      g: []
      h: []
      i: [yield]
  - name: eight-harts
    description: Nor does one on eight, where only a trap can switch and the workloads are drawn at random
    args: demo=puppet switch=trap-frame trace=off
    harts: 8
    interleavings: 4
    generate: {workloads: 4}
