//! A fixed set of timers, and which fires next: a tournament tree.

/// The next event of each source, soonest first.
pub(super) struct Calendar {
    /// Leaves are in the second half. Times are kept as bits, which order alike and compare faster.
    nodes: Vec<(u64, u32)>,
}

impl Calendar {
    pub fn new(timers: usize) -> Self {
        Self {
            nodes: vec![(f64::INFINITY.to_bits(), 0); 2 * timers.next_power_of_two()],
        }
    }

    /// `time` is not negative; infinity stops the timer.
    #[inline]
    pub fn set(&mut self, timer: usize, time: f64) {
        let mut at = self.nodes.len() / 2 + timer;
        let mut best = (time.to_bits(), timer as u32);
        while at > 1 {
            self.nodes[at] = best;
            let rival = self.nodes[at ^ 1];
            best = std::hint::select_unpredictable(rival.0 < best.0, rival, best);
            at /= 2;
        }
        self.nodes[1] = best;
    }

    #[inline]
    pub fn next(&self) -> (usize, f64) {
        (self.nodes[1].1 as usize, f64::from_bits(self.nodes[1].0))
    }
}
