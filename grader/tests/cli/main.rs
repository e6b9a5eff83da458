//! Tests of the `tickmark` command as a user runs it: one module for each topic.

mod call;
mod class;
mod completions;
mod corpus;
mod debug;
mod docs;
mod doctor;
mod explain;
mod fairness;
mod faults;
mod gradescope;
mod hostile;
mod marks;
mod pages;
mod processes;
mod rcore;
mod recordings;
mod snapshots;
mod styles;
mod support;
