//! The two ways to learn what a scheduler did. Each yields the steps of a [`crate::schedule`].

pub mod log;
pub mod machine;
