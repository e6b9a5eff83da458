# The exercise of chapter 3, which chapter 4 carries over: call 410, which is task_info or trace.
version: 3
include: [../rcore-trials]
