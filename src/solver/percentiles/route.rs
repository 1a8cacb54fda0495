//! The transform of a class's whole response time, from those of its stops.

use nalgebra::{DMatrix, DVector};

use super::{Complex, stay::Stay, tagged_job::TaggedJob};
use crate::{
    model::{Flow, Itinerary, Network, Stop},
    solver::Solution,
};

/// A route that goes back costs a linear system for each value of the transform.
const MAX_STOPS_IN_LOOPS: usize = 12;

pub struct Route {
    flow: Flow,
    /// For each stop, with the chance of a further visit that it includes.
    stays: Vec<(Stay, f64)>,
    has_loops: bool,
    /// For slots of pools.
    waits: Vec<Stay>,
}

impl Route {
    /// `None` for a class that goes nowhere.
    pub fn of(network: &Network, solution: &Solution, class: usize) -> Option<Self> {
        let mut own = network.classes[class].clone();
        let mut flow = network.flow_on_average(&own);
        if is_too_long(&flow) {
            own.itinerary = Itinerary::Listed((0..network.stations.len()).collect());
            flow = network.flow_on_average(&own);
        }
        let has_loops = has_loops(&flow);
        flow.stops.first()?;
        let tagged_job = TaggedJob::new(network, solution, class);

        let mut stays = Vec::new();
        let returns = visits_given_one(&flow, has_loops)?;
        for (at, (stop, returns)) in flow.stops.iter_mut().zip(returns).enumerate() {
            if own.is_counted(stop.station) {
                // The stay stands for all the visits, so the request moves on after it.
                let onward = 1.0 / returns;
                stop.next.retain(|(to, _)| *to != at);
                stop.next
                    .iter_mut()
                    .for_each(|(_, probability)| *probability /= onward);
                stays.push((
                    tagged_job.counted_stay(stop.station, stop.service, returns),
                    0.0,
                ));
            } else {
                stays.push(tagged_job.stay(stop.station, stop.service, returns));
            }
        }
        Some(Self {
            flow,
            stays,
            has_loops,
            waits: tagged_job.waits_for_slots(),
        })
    }

    pub fn transform(&self, s: Complex) -> Complex {
        self.waits
            .iter()
            .fold(self.along_stops(s), |all, wait| all * wait.transform(s))
    }

    fn along_stops(&self, s: Complex) -> Complex {
        let stops = &self.flow.stops;
        let visit = |at: usize| {
            let (stay, again) = &self.stays[at];
            let all = stay.transform(s);
            1.0 - stops[at].probability + all / (1.0 - again + all * *again) * stops[at].probability
        };
        let exit = |at: usize| {
            1.0 - stops[at]
                .next
                .iter()
                .map(|(_, probability)| probability)
                .sum::<f64>()
        };
        if !self.has_loops {
            let mut from = vec![Complex::from(0.0); stops.len()];
            for at in (0..stops.len()).rev() {
                let visit = visit(at);
                let onward: Complex = stops[at]
                    .next
                    .iter()
                    .map(|&(to, probability)| from[to] * probability)
                    .sum();
                from[at] = visit * (onward + exit(at))
                    / (1.0 - visit * probability_of_repeating(&self.flow, at));
            }
            return from[0];
        }
        let mut system = DMatrix::<Complex>::identity(stops.len(), stops.len());
        let mut exits = DVector::zeros(stops.len());
        for (at, stop) in stops.iter().enumerate() {
            let visit = visit(at);
            exits[at] = visit * exit(at);
            for &(to, probability) in &stop.next {
                system[(at, to)] -= visit * probability;
            }
        }
        system
            .lu()
            .solve(&exits)
            .map_or(f64::NAN.into(), |from| from[0])
    }
}

/// Then only the numbers of its visits are followed.
pub fn is_too_long(flow: &Flow) -> bool {
    flow.stops.len() > MAX_STOPS_IN_LOOPS && has_loops(flow)
}

/// Apart from stops that repeat at once.
pub fn has_loops(flow: &Flow) -> bool {
    let goes_back = |(at, stop): (usize, &Stop)| stop.next.iter().any(|(to, _)| *to < at);
    flow.stops.iter().enumerate().any(goes_back)
}

fn probability_of_repeating(flow: &Flow, at: usize) -> f64 {
    flow.stops[at]
        .next
        .iter()
        .filter(|(to, _)| *to == at)
        .map(|(_, probability)| probability)
        .sum()
}

/// For each stop, the mean visits of a request that comes there at all.
fn visits_given_one(flow: &Flow, has_loops: bool) -> Option<Vec<f64>> {
    let count = flow.stops.len();
    if !has_loops {
        return Some(
            (0..count)
                .map(|at| (1.0 - probability_of_repeating(flow, at)).recip())
                .collect(),
        );
    }
    let mut system = DMatrix::<f64>::identity(count, count);
    for (at, stop) in flow.stops.iter().enumerate() {
        for &(to, probability) in &stop.next {
            system[(at, to)] -= probability;
        }
    }
    Some(
        system
            .try_inverse()?
            .diagonal()
            .iter()
            .map(|visits| visits.max(1.0))
            .collect(),
    )
}
