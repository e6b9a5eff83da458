version: 1
description: rCore chapter 3, time sharing

build:
  tool: cargo
  lab: {has: [Cargo.toml, src/trap], with: [switch.S], without: [memory_set.rs], names: [os]}
  # With debug information, a crash is reported with its file and line.
  variables: {CARGO_PROFILE_RELEASE_DEBUG: "true", CARGO_PROFILE_RELEASE_STRIP: "false"}
  branches: [ch3]
  handout:
    crates: [os-vendor, user-vendor, vendor]
    help: >-
      It is a checkout of the starter code's branch ch3, with the course's checker cloned anywhere
      inside it, or with the crates that `cargo vendor` fetches in os/.
  adjust:
    - files: "*.rs"
      find: '\.message\(\)\s*\.unwrap\(\)'
      replace: .message()
      since_rust: "1.81"
      reason: since Rust 1.81, a panic always has a message
    - files: "*.rs"
      find: '\b(\w*info)\.message\(\)(\s*[.{]|\s*;)'
      replace: Some(${1}.message())${2}
      after_error: 'PanicMessage'
      reason: this code expects the optional panic message of Rust before 1.81
    - files: "*.rs"
      find: '"li (?:x16|a6), 0",(\s*"ecall",)'
      replace: '${1} in("x16") 0,'
      unless: '\("(x16|a6)"\)'
      reason: the starter code's SBI call overwrites x16 without telling the compiler

# The programs are in overlay/tickmark. `clock` runs first and exits; three spinners stay.
defaults:
  limits: {ticks: 200}

cases:
  - name: yield
    description: A program that yields lets another run, and goes on later
    expect: [clock yields, '/spinner \d starts/', "clock goes on: yield returned 0"]
    points: 30
  - name: preempted
    description: Programs that never yield lose the CPU to each other
    expect: ['/spinner \d spins/', '/spinner \d spins/', '/spinner \d spins/']
    points: 50
  - name: get-time
    description: get_time keeps pace with the machine's clock
    expect: [get_time is right]
    forbid: [get_time is wrong]
    points: 20
