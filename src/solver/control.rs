//! The link between a running computation and whoever waits for it.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU32, Ordering::Relaxed},
};

use super::SolveError;

/// Lets another thread cancel a solve and watch its progress.
#[derive(Clone, Debug)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    progress: Arc<AtomicU32>,
    /// The stretch of the whole work's progress that this one's fills.
    start: f64,
    length: f64,
}

impl Default for Control {
    fn default() -> Self {
        Self {
            cancelled: Arc::default(),
            progress: Arc::default(),
            start: 0.0,
            length: 1.0,
        }
    }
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
        let of_whole = self.start + self.length * done.clamp(0.0, 1.0);
        self.progress.store((of_whole as f32).to_bits(), Relaxed);
    }

    pub fn progress(&self) -> f64 {
        let of_whole = f64::from(f32::from_bits(self.progress.load(Relaxed)));
        ((of_whole - self.start) / self.length).clamp(0.0, 1.0)
    }

    /// For a part of the work: cancelled with the whole, but with progress of its own.
    pub fn part(&self) -> Self {
        Self {
            cancelled: self.cancelled.clone(),
            ..Self::default()
        }
    }

    /// For the stage of the work that takes it from `start` to `end`, between 0 and 1.
    pub fn stage(&self, start: f64, end: f64) -> Self {
        Self {
            start: self.start + self.length * start,
            length: self.length * (end - start),
            ..self.clone()
        }
    }
}
