//! The chosen shape as a model at the heaviest load, with the points as its measurements.

use super::{
    estimate::Estimate,
    fitter::{Candidate, Fitter},
    points::{Load as PointLoad, Point},
    shape::Shape,
    system::{Queue, Scaling},
};
use crate::{
    analysis::{
        Outcome,
        fit::{
            Data, Role, measurement,
            parts::{add_demand, delay, open, rounded_down},
        },
    },
    model::{
        BACKGROUND, Center, Count, Factor, Load, Model, Name, Origin, Ratio, SoftKnee, Speedup,
        Time, Workload, rounded, unused_name,
    },
};

/// A capacity that is known within this ratio is saved to four digits, and any other to three.
const WELL_KNOWN: f64 = 1.1;

/// Every demand is divided by `speed`.
pub fn build(data: &Data, fitter: &Fitter, estimate: &Estimate, speed: f64) -> Outcome<Model> {
    let (chosen, range) = (&estimate.chosen, estimate.capacity);
    let digits = if range.best < WELL_KNOWN * range.low {
        4
    } else {
        3
    };
    let system = fitter.system(chosen.shape, &chosen.values);
    let mut workload = workload(data, fitter, chosen)?;
    let mut background = open(unused_name(BACKGROUND, [&workload.name]), 1.0)?;
    let mut model = Model::default();
    let is_alone = fitter.centers.is_empty();
    let own_name = match chosen.shape {
        _ if !is_alone => "Unmeasured queue",
        Shape::Usl => "System",
        _ if fitter.points.is_closed() => "Server",
        _ => "Bottleneck",
    };
    let names = fitter
        .centers
        .iter()
        .map(|center| &*center.name)
        .chain([own_name]);
    for (k, (name, queue)) in names.zip(&system.queues).enumerate() {
        let mut center = Center::new(unused_name(name, model.center_names()));
        let is_measured = k < fitter.centers.len();
        center.origin = Some(if is_measured {
            Origin::Measured
        } else {
            Origin::Fitted
        });
        let demand = shape_center(&mut center, queue)? / speed;
        let capacity = queue.capacity() * demand / rounded(demand, digits);
        let demand = if capacity < 1.002 * range.low {
            rounded_down(demand, digits)
        } else {
            demand
        };
        add_demand(&mut workload, &center, demand, digits)?;
        add_demand(&mut background, &center, queue.background, 3)?;
        model.centers.push(center.into());
    }
    if chosen.shape == Shape::Bottleneck || system.delay > 1e-3 * system.least_response() {
        let name = if model.centers.is_empty() {
            "System"
        } else {
            "Everything else"
        };
        let center = delay(unused_name(name, model.center_names()));
        add_demand(&mut workload, &center, system.delay / speed, digits)?;
        model.centers.push(center.into());
    }
    model.workloads.push(workload.into());
    if !background.demands.is_empty() {
        model.workloads.push(background.into());
    }
    model.measurements = measurements(data, fitter, chosen, &model);
    Ok(model)
}

/// Gives `center` the scaling of `queue`, rounded. Returns the demand that keeps its capacity.
fn shape_center(center: &mut Center, queue: &Queue) -> Outcome<f64> {
    let ratio = |value: f64| {
        if value < 1e-20 {
            0.0
        } else {
            rounded(value, 3)
        }
    };
    let scaling = match queue.scaling {
        Scaling::Servers(servers) => {
            center.servers = Count::new(servers)?;
            queue.scaling
        }
        Scaling::Copies(copies) => {
            center.copies = Count::new(copies)?;
            queue.scaling
        }
        Scaling::Usl {
            contention,
            coherency,
        } => {
            let [contention, coherency] = [contention, coherency].map(ratio);
            let law = Speedup::usl(Ratio::new(contention)?, Ratio::new(coherency)?, None)?;
            center.speedup = Some(law);
            Scaling::Usl {
                contention,
                coherency,
            }
        }
        Scaling::SoftKnee { servers, softness } => {
            let (servers, softness) = (ratio(servers), (100.0 * softness).round() / 100.0);
            let knee = SoftKnee::new(Factor::new(servers)?, Ratio::new(softness)?)?;
            center.speedup = Some(Speedup::SoftKnee(knee));
            Scaling::SoftKnee { servers, softness }
        }
    };
    let change = Queue { scaling, ..*queue }.top_speed() / queue.top_speed();
    Ok(queue.demand * if change.is_finite() { change } else { 1.0 })
}

fn workload(data: &Data, fitter: &Fitter, chosen: &Candidate) -> Outcome<Workload> {
    let heaviest = fitter.points.heaviest();
    let PointLoad::Users(users) = heaviest.load else {
        let named = data
            .all(Role::Throughput)
            .next()
            .filter(|_| data.all(Role::Utilization).next().is_some());
        return open(
            named.map_or(Name::lossy("Requests"), |series| series.name.clone()),
            heaviest.throughput,
        );
    };
    let users = Count::new(users.round().max(1.0))?;
    let think = fitter.think(heaviest, &chosen.values);
    let think = Time::readable(if think > 1e-12 { think } else { 0.0 }, 4)?;
    let load = Load::Terminal { users, think };
    Ok(Workload::new(Name::lossy("Users"), load))
}

fn measurements(
    data: &Data,
    fitter: &Fitter,
    chosen: &Candidate,
    model: &Model,
) -> Vec<std::sync::Arc<crate::model::Measurement>> {
    let workload = &model.workloads[0].name;
    let saved = |point: &Point| {
        let mut observed = Vec::new();
        let mut set = Vec::new();
        match point.load {
            PointLoad::Users(users) => {
                set.push((format!("{workload}.users"), users.round()));
                observed.push((format!("{workload}.throughput"), point.throughput));
            }
            PointLoad::Rate => set.push((format!("{workload}.rate"), point.throughput)),
        }
        if point.load != PointLoad::Rate {
            set.push((
                format!("{workload}.think"),
                fitter.think(point, &chosen.values),
            ));
        }
        if fitter.points.has_means {
            observed.push((format!("{workload}.response_time"), point.response));
        }
        observed.extend(data.observed_percentiles(workload, |at, _| point.percentiles[at]));
        for (measured, center) in fitter
            .centers
            .iter()
            .zip(&model.centers)
            .take(MAX_SAVED_CENTERS)
        {
            observed.push((
                format!("{}.utilization", center.name),
                point.busy[measured.column] / measured.servers,
            ));
        }
        measurement(set, observed)
    };
    // A model has whole users, and a mean far from any would look like a miss.
    let is_whole = |point: &&Point| match point.load {
        PointLoad::Users(users) => (users - users.round()).abs() <= 0.05 * users,
        PointLoad::Rate => true,
    };
    fitter
        .points
        .points
        .iter()
        .filter(is_whole)
        .map(saved)
        .collect()
}

/// Keeps the measurements within a model's limit on settings.
const MAX_SAVED_CENTERS: usize = 100;
