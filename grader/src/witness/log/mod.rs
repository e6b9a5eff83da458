//! Replays a log's events as the decisions of a scheduler.
//!
//! A correct kernel may leave lines out, so the replay fills in what is missing. Where it cannot be
//! sure, the state's [`crate::schedule::Sight`] says so.

mod life;
mod opening;
mod replay;
mod rounds;
mod turns;

pub use opening::Opening;
pub use replay::Replay;
