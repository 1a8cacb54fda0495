//! How far the demand under the cursor can move before the bottleneck does. It has a thread of its
//! own, so that moving the cursor never restarts the other results.

use std::{sync::Arc, time::Duration};

use super::{results::Results, worker::Worker};
use crate::{
    analysis::{Solved, takeover::Takeover},
    model::Parameter,
    report::verdict,
};

/// On a large model the search waits until the cursor rests.
const PAUSE: Duration = Duration::from_millis(120);

pub struct Leeway {
    pub worker: Worker<Option<Told>>,
    /// What the newest job is about.
    asked: Option<(Parameter, Arc<Solved>)>,
    pub told: Option<Told>,
}

pub struct Told {
    pub is_bottleneck: bool,
    /// From the fullest to the shortest.
    pub wordings: [String; 2],
}

impl Leeway {
    pub fn new(worker: Worker<Option<Told>>) -> Self {
        Self {
            worker,
            asked: None,
            told: None,
        }
    }

    /// Where the next sentence is there in a moment, the last one stays, or the line would flicker.
    pub fn want(&mut self, selected: Option<Parameter>, results: &Results, is_large: bool) {
        let is_demand =
            |each: &Parameter| matches!(each, Parameter::Demand { .. } | Parameter::Work { .. });
        let wanted = selected.filter(is_demand).zip(results.solved());
        if wanted.map(|(demand, _)| demand) != self.asked.as_ref().map(|(demand, _)| *demand) {
            self.worker.cancel();
            (self.asked, self.told) = (None, None);
        }
        let Some((demand, solved)) = wanted.filter(|_| !results.solved.is_stale()) else {
            return;
        };
        if self
            .asked
            .as_ref()
            .is_some_and(|(_, own)| Arc::ptr_eq(own, solved))
        {
            return;
        }
        let solved = solved.clone();
        self.asked = Some((demand, solved.clone()));
        if is_large {
            self.told = None;
        }
        self.worker.submit(move |context| {
            if is_large && !context.pause(PAUSE) {
                return;
            }
            let found = Takeover::of(&solved, demand, &context.control);
            context.deliver(found.map(|found| Told {
                is_bottleneck: found.is_bottleneck,
                wordings: verdict::takeover(&solved.model, &found),
            }));
        });
    }
}
