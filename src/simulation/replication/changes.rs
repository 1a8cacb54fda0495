//! Changing the traffic during a run, and watching what that leaves behind.

use super::Replication;
use crate::{model::Arrivals, simulation::course::Low};

/// The backlog's record lows since some time.
pub(super) struct Watch {
    since: f64,
    lows: Vec<Low>,
}

impl Replication<'_> {
    /// Users who are added start by thinking. Of those who go, the thinking ones go first.
    pub fn change_arrivals(&mut self, all: &[Arrivals]) {
        for (class, &arrivals) in all.iter().enumerate() {
            let source = &mut self.sources[class];
            match (std::mem::replace(&mut source.arrivals, arrivals), arrivals) {
                (before, after) if before == after => continue,
                (Arrivals::Closed { users: before, .. }, Arrivals::Closed { users: after, .. }) => {
                    let (have, owe) = (source.idle + after, source.surplus + before);
                    source.idle = have.saturating_sub(owe);
                    source.surplus = owe.saturating_sub(have);
                }
                _ => {}
            }
            self.schedule_arrival(class);
        }
    }

    pub fn watch_backlog(&mut self) {
        self.watch = Some(Watch {
            since: self.now,
            lows: vec![Low {
                after: 0.0,
                jobs: self.backlog(),
            }],
        });
    }

    /// A request between two attempts has no job, but will bring one.
    fn backlog(&self) -> usize {
        if self.layout.has_calls {
            // Those who only wait for their calls are in no queue.
            return self
                .lines
                .iter()
                .map(|line| line.present)
                .chain(self.gates.iter().map(|gate| gate.waiting.len()))
                .sum();
        }
        self.jobs.len().max(self.requests.len())
    }

    #[inline]
    pub(super) fn note_backlog(&mut self) {
        if self
            .watch
            .as_ref()
            .is_none_or(|watch| watch.lows.last().is_some_and(|low| low.jobs == 0))
        {
            return;
        }
        let jobs = self.backlog();
        if let Some(watch) = &mut self.watch
            && watch.lows.last().is_some_and(|low| jobs < low.jobs)
        {
            watch.lows.push(Low {
                after: self.now - watch.since,
                jobs,
            });
        }
    }

    pub fn lows(self) -> Vec<Low> {
        self.watch.map_or_else(Vec::new, |watch| watch.lows)
    }
}
