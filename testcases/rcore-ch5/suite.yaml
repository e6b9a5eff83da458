version: 1
description: rCore chapter 5, stride scheduling

build:
  tool: cargo
  lab: {has: [Cargo.toml, src/trap], with: [processor.rs, manager.rs], without: [inode.rs], names: [os]}
  # With debug information, a crash is reported with its file and line.
  variables: {CARGO_PROFILE_RELEASE_DEBUG: "true", CARGO_PROFILE_RELEASE_STRIP: "false"}
  branches: [ch5]
  handout:
    crates: [os-vendor, user-vendor, vendor]
    help: >-
      It is a checkout of the starter code's branch ch5, with the course's checker cloned anywhere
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

# The one program is overlay/tickmark/stride.rs.
defaults:
  limits: {ticks: 200}

cases:
  - name: set-priority
    description: set_priority returns a priority of 2 or more
    expect:
      - set_priority(2) returned 2
      - set_priority(10) returned 10
      - set_priority(16) returned 16
    points: 30
  - name: bad-priority
    description: set_priority refuses a priority below 2
    expect:
      - set_priority(2) returned 2
      - set_priority(1) returned -1
      - set_priority(-1) returned -1
      - set_priority(-10) returned -1
      - set_priority(0) returned -1
    points: 30
  - name: all-run
    description: Each of six processes that never yield gets the CPU
    expect:
      - &spins a process spins with priority
      - *spins
      - *spins
      - *spins
      - *spins
      - *spins
    points: 40
