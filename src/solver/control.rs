//! The link between a running computation and whoever waits for it.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU32, Ordering::Relaxed},
};

use super::SolveError;

/// Lets another thread cancel a solve and watch its progress.
#[derive(Clone, Debug, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    progress: Arc<AtomicU32>,
}

impl Control {
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Long loops call this every few milliseconds at most.
    #[inline]
    pub fn check(&self) -> Result<(), SolveError> {
        if self.cancelled.load(Relaxed) {
            Err(SolveError::Cancelled)
        } else {
            Ok(())
        }
    }

    /// Records that `done`, between 0 and 1, of the work is done.
    pub fn report(&self, done: f64) {
        self.progress
            .store((done.clamp(0.0, 1.0) as f32).to_bits(), Relaxed);
    }

    pub fn progress(&self) -> f64 {
        f32::from_bits(self.progress.load(Relaxed)).into()
    }

    /// For a part of the work: cancelled with the whole, but with progress of its own.
    pub fn part(&self) -> Self {
        Self {
            cancelled: self.cancelled.clone(),
            progress: Arc::default(),
        }
    }
}
