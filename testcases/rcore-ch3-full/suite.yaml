version: 3
include: [../rcore-ch3, ../shared/rcore-history]
description: rCore chapter 3 in LearningOS's editions, with task_info or trace

cases:
  - {name: boots, points: 5}
  - {name: yield, points: 5}
  - {name: timer, points: 5}
  - {name: turns, points: 10}
  - {name: tick, points: 5}
  - {name: registers, points: 5}
  - {name: get-time, points: 10}
  - {name: hand-over, points: 5}
