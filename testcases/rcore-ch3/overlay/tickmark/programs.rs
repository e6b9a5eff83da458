//! Chapter 3 runs the clock and three spinners.

mod time_sharing;

pub(crate) use time_sharing::build;
