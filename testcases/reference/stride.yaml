# Part 6: stride scheduling and set_priority.
version: 1

defaults:
  # The priorities are in no order, so that a scheduler which goes by PID does not look right.
  args: policy=stride trace=off programs=spin:7,spin:10,spin:5,spin:9,spin:6
  spinners:
    - {name: priority 5, pc: 0x10014, weight: 5}
    - {name: priority 6, pc: 0x10018, weight: 6}
    - {name: priority 7, pc: 0x1001c, weight: 7}
    - {name: priority 9, pc: 0x10024, weight: 9}
    - {name: priority 10, pc: 0x10028, weight: 10}
  limits: {ticks: 2000}

cases:
  - name: stride
    description: Each process's share of the CPU is in proportion to its priority
    rules: [stride]
    ticks: 400
  - name: stride-long-run
    description: The shares stay right after passes would have overflowed
    rules: [stride]
    ticks: 1000
  - name: even-turns
    description: Under round robin the same processes take turns, whatever their priorities
    args: policy=round-robin trace=off programs=spin:7,spin:10,spin:5,spin:9,spin:6
    rules: [turns]
    ticks: 100
  - name: set-priority
    description: set_priority returns a priority of 2 or more
    args: policy=stride programs=priority
    expect:
      - /set_priority\(2\) returned 2$/
      - /set_priority\(10\) returned 10$/
      - set_priority(9223372036854775807) returned 9223372036854775807
    ending: shutdown
  - name: bad-priority
    description: set_priority refuses a priority below 2
    args: policy=stride programs=priority
    expect:
      - /set_priority\(1\) returned -1$/
      - /set_priority\(0\) returned -1$/
      - /set_priority\(-1\) returned -1$/
      - /set_priority\(-9223372036854775808\) returned -1$/
    ending: shutdown
