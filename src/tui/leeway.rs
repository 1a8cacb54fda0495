//! How far the demand under the cursor can move before the bottleneck does. It has a thread of its
//! own, so that moving the cursor never restarts the other results.

use std::sync::Arc;

use super::{results::Results, worker::Worker};
use crate::{
    analysis::{Solved, takeover::Takeover},
    model::Parameter,
    report::verdict,
};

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

    /// The sentence about the same demand stays until the next is there, or it would flicker.
    pub fn want(&mut self, selected: Option<Parameter>, results: &Results) {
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
        self.worker.submit(move |context| {
            let found = Takeover::of(&solved, demand, &context.control);
            context.deliver(found.map(|found| Told {
                is_bottleneck: found.is_bottleneck,
                wordings: verdict::takeover(&solved.model, &found),
            }));
        });
    }
}
