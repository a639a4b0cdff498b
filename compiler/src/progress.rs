//! Tells the caller how long jobs are getting on. Notes and warnings go through `tracing`.

/// Shows the jobs that are under way. Several may run at once.
pub trait Progress: Send + Sync {
    /// A job of this many steps begins. It ends when the result is dropped.
    fn start(&self, label: &str, steps: u64) -> Box<dyn Job>;
}

/// A job under way.
pub trait Job: Send + Sync {
    /// It is now doing this.
    fn status(&self, _doing: &str) {}

    /// It has finished a step.
    fn advance(&self) {}
}

pub(crate) struct Silent;

impl Progress for Silent {
    fn start(&self, _: &str, _: u64) -> Box<dyn Job> {
        Box::new(Silent)
    }
}

impl Job for Silent {}
