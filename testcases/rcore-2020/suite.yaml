version: 3
description: rCore-Tutorial of 2020, lab 4, threads

build:
  tool: cargo
  lab: {has: [Cargo.toml, src/interrupt], with: [thread.rs], names: [os]}
  branches: [lab-4]
  variables: {CARGO_PROFILE_RELEASE_DEBUG: "true", CARGO_PROFILE_RELEASE_STRIP: "false"}
  refuse:
    - {with: switch.S, message: "this is a later edition of rCore, which the suites rcore-ch3 to rcore-ch5 grade"}
  handout:
    crates: [vendor]
    help: >-
      It is a checkout of the starter code's branch lab-4. In its os/, run `cargo +stable add
      buddy_system_allocator@0.6`, `cargo +stable update virtio-drivers --precise dfa70e1` and
      `cargo +stable vendor`.
  adjust:
    - files: main.rs
      find: '\b(?:drivers|fs)::init\([^;]*\);'
      replace: ""
      reason: the suite's machine has no disk
    - files: main.rs
      find: '(?s)(fn rust_main\b.*?\n[ \t]*(?:memory|interrupt)::init\(\);.*?\n[ \t]*(?:memory|interrupt)::init\(\);(?:(?:\s|//[^\n]*\n)*[\w:]+::init\w*\([^;]*\);)*)(.*)'
      replace: "${1} tickmark::start();${2}\nmod tickmark;\n"
      reason: the suite's threads start in place of the lab's
    - files: "*.ld"
      find: '(\.text\s*:)'
      replace: ${1} AT(ADDR(.text) & 0xffffffff)
      unless: '\bAT\b'
      reason: the lab boots a flat image, and an ELF file must say where it is loaded
    - files: "*"
      find: '(?m)^__interrupt:'
      replace: ".balign 4; __interrupt:"
      unless: '\.(?:p2|b)?align\b'
      reason: the starter code leaves it to chance whether stvec can hold the address of __interrupt
    - files: Cargo.toml
      find: '(buddy_system_allocator\s*=\s*)"0\.[1-5]\b[^"]*"'
      replace: '${1}"0.6"'
      reason: today's Rust cannot build older releases of buddy_system_allocator
    - files: Cargo.toml
      find: '(hashbrown\s*=\s*)"0\.8\b[^"]*"'
      replace: '${1}"0.7"'
      reason: the handout has the hashbrown of the branch lab-4
    - files: "*.rs"
      find: '\.message\(\)\s*\.unwrap\(\)'
      replace: .message()
      since_rust: "1.81"
      reason: since Rust 1.81, a panic always has a message
    - files: "*.rs"
      find: '#!\[feature\((?:drain_filter|const_fn)\)\]'
      replace: ""
      reason: Rust has dropped this feature
    - files: "*.rs"
      find: '(?s)\.drain_filter\(.*'
      replace: |
        ${0}
        trait DrainFilter<T>: Default + Extend<T> + IntoIterator<Item = T> {
            fn drain_filter(&mut self, mut goes: impl FnMut(&mut T) -> bool) -> alloc::vec::IntoIter<T> {
                let mut gone = alloc::vec::Vec::new();
                for mut item in core::mem::take(self) {
                    if goes(&mut item) { gone.push(item) } else { self.extend(Some(item)) }
                }
                gone.into_iter()
            }
        }
        impl<T> DrainFilter<T> for alloc::collections::LinkedList<T> {}
        impl<T> DrainFilter<T> for alloc::vec::Vec<T> {}
      reason: Rust has dropped drain_filter
    # The rest fit the suite's own src/tickmark/kernel.rs to the kernel.
    - files: kernel.rs
      find: 'crate::create_kernel_thread\(process, entry, Some\(arguments\)\)'
      replace: "crate::create_kernel_thread(process, entry, Some(arguments), 4 as _)"
      after_error: 'E0061.*\n.*tickmark/kernel.rs.*\n.*\n.*create_kernel_thread'
      reason: this kernel's create_kernel_thread takes a priority
    - files: kernel.rs
      find: 'add_thread\(thread\.clone\(\)\)'
      replace: "add_thread(thread.clone(), 4 as _)"
      after_error: 'E0061.*\n.*tickmark/kernel.rs.*\n.*\n.*add_thread'
      reason: this kernel's add_thread takes a priority
    - files: kernel.rs
      find: 'crate::create_kernel_thread\(process, entry, Some\(arguments\)\);'
      replace: "Thread::new(process, entry, Some(arguments)).unwrap(); thread.inner().context.as_mut().unwrap().set_ra(crate::kernel_thread_exit as usize);"
      after_error: 'cannot find function `create_kernel_thread`'
      reason: this kernel has no create_kernel_thread
    - files: kernel.rs
      find: 'PROCESSOR\.lock\(\)'
      replace: PROCESSOR.get()
      after_error: 'no method named `lock`.*\n.*tickmark/kernel.rs'
      reason: this kernel's PROCESSOR has no lock

hints:
  timer-never-set: timer::init() must call set_next_timeout()
  timer-masked: timer::init() must call sie::set_stimer(), and Context::new() must set SPIE in a new thread's sstatus
  timer-not-rearmed: supervisor_timer() must call timer::tick(), which sets the next timeout
  register-not-saved: &trap >-
    in interrupt.asm, __interrupt must save x1 to x31 before it uses any, and __restore must load
    them all from the same places
  register-not-restored: *trap
  registers-mixed-up: *trap
  lost-register: *trap
  lost-saved-register: *trap
  fault: >-
    the testcase `fault` reads 0x40000000 on purpose; the kernel must then kill that thread alone, take
    it out of the scheduler, and go on with the next
  runs-after-exit: kill_current_thread() must remove the thread from the scheduler

defaults:
  puppet: {lacks: [yield, sleep, priority, wait]}
  limits: {ticks: 2500}
  # The second is the starter code's line for a panic.
  forbid: ['/wrong: (?<message>.*)/', "/(?<message>[\\w/]*\\.rs:\\d+: '.*)/"]

cases:
  - name: boots
    description: The kernel gets through its start-up, and runs a first thread
    expect: [the first thread starts]
    points: 10
  - name: timer
    description: The timer interrupts, and is set again
    needs: boots
    rules: [timer]
    ticks: 10
    points: 10
  - name: turns
    description: Threads that never stop are preempted, and share the CPU evenly
    needs: timer
    # Without priorities, this asks for even shares and leaves the order open.
    policy: {pick: stride}
    workload:
      main: [spawn a, spawn b, spawn c, run]
      a: [run]
      b: [run]
      c: [run]
    # This allows for turns of many ticks.
    share_slack: 100
    ticks: 2000
    points: 15
  - name: registers
    description: A preempted thread gets all its registers back
    needs: timer
    rules: [registers]
    ticks: 30
    points: 10
  - name: arguments
    description: A new thread gets its eight arguments
    needs: turns
    args: trial=arguments
    expect: ["ok: a thread gets its arguments"]
    points: 5
  - name: stacks
    description: Each thread of a process has a stack of its own
    needs: turns
    args: trial=stacks
    expect: &kept [&stack "ok: a thread keeps its stack", *stack, *stack]
    points: 10
  - name: processes
    description: A switch to a thread of another process changes the page table
    needs: turns
    args: trial=processes
    expect: *kept
    points: 10
  - name: exit
    description: A thread that returns has ended, and the others go on
    needs: turns
    rules: &owed [spawn, wake, asleep, starvation]
    workload:
      main: [spawn a, spawn b, spawn c, run 20, spawn d, run 20]
      a: [run 3]
      b: []
      c: [spawn e, run 1]
      d: [run 2]
      e: [run 4]
    points: 10
  - name: sleep
    description: A thread that sleeps does not run until it is woken, and then it does
    needs: turns
    rules: *owed
    workload:
      main: [spawn a, spawn b, run 8, wake b, block, run 4, wake a, block, run 2]
      a: [block, run 3, wake main, run]
      b: [block, run 6, wake main, run]
    points: 10
  - name: idle
    description: While its only thread sleeps, the kernel waits
    needs: sleep
    args: trial=idle
    expect: [the only thread goes to sleep]
    ticks: 150
    points: 5
  - name: fault
    description: A thread that faults is killed, and the other goes on
    needs: turns
    args: trial=fault
    expect: [a thread is about to read an address that is not mapped, "ok: the other thread goes on"]
    points: 5
