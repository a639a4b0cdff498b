//! The benchmark harness of zkay. `docs/performance.md` says how to run it.
//!
//! The [`suites`] time whole processes and record [`results`], which [`report`] turns into tables
//! and charts.

pub mod circuits;
pub mod peers;
mod process;
pub mod report;
pub mod results;
pub mod suites;
