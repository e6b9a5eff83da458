version: 3
include: [../rcore-ch4, ../shared/rcore-history]
description: rCore chapter 4 in LearningOS's editions, with task_info or trace

cases:
  - {name: boots, points: 3}
  - {name: registers, points: 3}
  - {name: apart, points: 3}
  - {name: bad-access, points: 3}
  - {name: get-time, points: 8}
  - {name: get-time-split, points: 7}
  - {name: mmap, points: 10}
  - {name: mmap-errors, points: 5}
  - {name: mmap-overlap, points: 5}
  - {name: mmap-permissions, points: 6}
  - {name: mmap-apart, points: 3}
  - {name: munmap, points: 8}
  - {name: munmap-errors, points: 5}
  - {name: counts, points: 10}
  - {name: inspect, points: 6}
