//! Rules about a workload whose processes are known by where they spin. They need no printed line,
//! no paging and no task table: each tick's pc says who had the CPU.

pub mod asleep;
mod likeness;
pub mod lottery;
mod race;
mod sightings;
pub mod stride;
#[cfg(test)]
mod tests;
pub mod turns;

pub use sightings::timeline;
