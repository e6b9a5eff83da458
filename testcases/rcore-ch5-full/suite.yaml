version: 3
include: [../rcore-ch5, ../shared/rcore-memory]
description: rCore chapter 5 in LearningOS's editions, with spawn and the calls of chapter 4

cases:
  - {name: boots, points: 2}
  - {name: registers, points: 2}
  - {name: set-priority, points: 6}
  - {name: bad-priority, points: 6}
  - {name: stride, points: 18}
  - {name: long-run, points: 6}
  - {name: children, points: 2}
  - {name: arrivals, points: 3}
  - {name: get-time, points: 4}
  - {name: get-time-split, points: 3}
  - {name: mmap, points: 4}
  - {name: mmap-length, points: 1}
  - {name: mmap-errors, points: 2}
  - {name: mmap-overlap, points: 2}
  - {name: mmap-permissions, points: 2}
  - {name: mmap-apart, points: 1}
  - {name: munmap, points: 3}
  - {name: munmap-part, points: 1}
  - {name: munmap-errors, points: 2}
