//! The chosen shape as a model at the heaviest load, with the points as its measurements.

use super::{
    fitter::{Candidate, Fitter},
    points::{Load as PointLoad, Point, Think},
    shape::Shape,
    system::Scaling,
};
use crate::{
    analysis::{
        Outcome,
        fit::{
            Data, Role, measurement,
            parts::{add_demand, delay, open},
        },
    },
    model::{
        Center, Count, Load, Model, Name, Ratio, Speedup, Time, Workload, rounded, unused_name,
    },
};

pub fn build(data: &Data, fitter: &Fitter, chosen: &Candidate) -> Outcome<Model> {
    let system = fitter.system(chosen.shape, &chosen.values);
    let mut workload = workload(data, fitter, chosen)?;
    let mut background = open(unused_name("Background", [&workload.name]), 1.0)?;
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
    for (name, queue) in names.zip(&system.queues) {
        let mut center = Center::new(unused_name(name, model.center_names()));
        match queue.scaling {
            Scaling::Servers(servers) => center.servers = Count::new(servers)?,
            Scaling::Copies(copies) => center.copies = Count::new(copies)?,
            Scaling::Usl {
                contention,
                coherency,
            } => {
                let ratio = |value: f64| {
                    Ratio::new(if value < 1e-20 {
                        0.0
                    } else {
                        rounded(value, 6)
                    })
                };
                center.speedup = Some(Speedup::usl(ratio(contention)?, ratio(coherency)?, None)?);
            }
        }
        add_demand(&mut workload, &center, queue.demand)?;
        add_demand(&mut background, &center, queue.background)?;
        model.centers.push(center.into());
    }
    if chosen.shape == Shape::Bottleneck || system.delay > 1e-6 * system.least_response() {
        let name = if model.centers.is_empty() {
            "System"
        } else {
            "Everything else"
        };
        let center = delay(unused_name(name, model.center_names()));
        add_demand(&mut workload, &center, system.delay)?;
        model.centers.push(center.into());
    }
    model.workloads.push(workload.into());
    if !background.demands.is_empty() {
        model.workloads.push(background.into());
    }
    model.measurements = measurements(data, fitter, &model);
    Ok(model)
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
    let load = if think > 1e-12 || think_varies(fitter) {
        Load::Terminal {
            users,
            think: Time::readable(think, 5)?,
        }
    } else {
        Load::Batch { jobs: users }
    };
    Ok(Workload::new(Name::lossy("Users"), load))
}

fn think_varies(fitter: &Fitter) -> bool {
    let points = &fitter.points.points;
    fitter.points.think == Think::Given && points.iter().any(|point| point.think != points[0].think)
}

fn measurements(
    data: &Data,
    fitter: &Fitter,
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
        if think_varies(fitter) {
            set.push((format!("{workload}.think"), point.think));
        }
        observed.push((format!("{workload}.response_time"), point.response));
        observed.extend(data.observed_percentiles(workload, |at, _| point.percentiles[at]));
        for (measured, center) in fitter
            .centers
            .iter()
            .zip(&model.centers)
            .take(MOST_SAVED_CENTERS)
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
const MOST_SAVED_CENTERS: usize = 100;
