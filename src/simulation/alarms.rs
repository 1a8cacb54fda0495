//! Events that can be cancelled: deadlines, and the ends of pauses.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::slab::Slab;

/// An alarm that has been set. It must not be cancelled once it has rung.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Alarm(u32);

pub(super) struct Alarms<T> {
    /// Times as bits, then serial numbers, so that alarms for one time ring in the order set.
    /// Cancelled ones stay until they come up, or outnumber the rest.
    queue: BinaryHeap<Reverse<(u64, u64, u32)>>,
    /// The serial number is zero once it has rung or been cancelled.
    set: Slab<(u64, T)>,
    serial: u64,
}

impl<T: Copy> Alarms<T> {
    pub fn new() -> Self {
        Self {
            queue: BinaryHeap::new(),
            set: Slab::new(),
            serial: 0,
        }
    }

    pub fn set(&mut self, time: f64, event: T) -> Alarm {
        self.serial += 1;
        let slot = self.set.add((self.serial, event));
        self.queue
            .push(Reverse((time.to_bits(), self.serial, slot)));
        Alarm(slot)
    }

    pub fn cancel(&mut self, Alarm(slot): Alarm) {
        self.set[slot].0 = 0;
        self.set.remove(slot);
        if self.queue.len() > 2 * self.set.len() + 32 {
            self.queue
                .retain(|&Reverse((_, serial, slot))| self.set[slot].0 == serial);
        }
    }

    /// When the next one rings; infinity if none is set.
    pub fn next_time(&mut self) -> f64 {
        while let Some(&Reverse((time, serial, slot))) = self.queue.peek() {
            if self.set[slot].0 == serial {
                return f64::from_bits(time);
            }
            self.queue.pop();
        }
        f64::INFINITY
    }

    /// Takes the next one, if it is due by `now`.
    pub fn ring(&mut self, now: f64) -> Option<T> {
        if self.next_time() > now {
            return None;
        }
        let Reverse((_, _, slot)) = self.queue.pop()?;
        let event = self.set[slot].1;
        self.cancel(Alarm(slot));
        Some(event)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn alarms_ring_in_order_and_cancelled_ones_take_no_room() {
        let mut alarms = Alarms::new();
        for (time, event) in [(2.0, 'b'), (1.0, 'a'), (2.0, 'c')] {
            alarms.set(time, event);
        }
        for _ in 0..10_000 {
            let alarm = alarms.set(1.5, 'x');
            alarms.cancel(alarm);
        }
        assert!(alarms.queue.len() < 50);
        assert_eq!(alarms.ring(0.5), None);
        let rung: String = std::iter::from_fn(|| alarms.ring(9.0)).collect();
        assert_eq!(rung, "abc");
    }
}
