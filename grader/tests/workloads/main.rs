//! Workloads and policies, on the kernel in `fixtures/machine-mode`.

#[expect(dead_code, reason = "the tests of the command use the rest")]
#[path = "../cli/support.rs"]
mod support;

mod commands;
mod faults;
mod generated;
mod lab;
mod variations;

/// For the tests that grade many kernels. Races have tests of their own.
const ONE_SEED: &str = "{name: three-harts, interleavings: 1}";
