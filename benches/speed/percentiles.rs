//! The formulas for percentiles against simulation, on seeded models, and the time of a search.

use std::{fmt::Write, time::Duration};

use anyhow::Result;
use kneepoint::{
    Model,
    harness::{self, services},
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::median_ms;

const LIMIT: Duration = Duration::from_millis(1_500);
const RESULTS: [&str; 5] = ["p50", "p90", "p95", "p99", "p99.9"];

#[derive(Clone, Copy, PartialEq)]
enum Set {
    /// The busiest center is 30 to 85% busy.
    Plain,
    /// It is at 90 to 95% with open workloads, and otherwise offered up to 150%.
    Heavy,
    /// Shared and delay centers have other values of `cv`.
    Varied,
    /// Visits are counted exactly.
    Counted,
    /// The web services without product form.
    Beyond,
}

const SETS: [(Set, u64, &str); 5] = [
    (Set::Plain, 200, "Product form"),
    (Set::Heavy, 40, "The same, at or past saturation"),
    (Set::Varied, 60, "With a `cv` from 0.5 to 4"),
    (Set::Counted, 40, "With `exactly`"),
    (Set::Beyond, 40, "No product form, before the check"),
];

/// Two to six centers and one or two workloads.
fn model(set: Set, seed: u64) -> Result<Model> {
    if set == Set::Beyond {
        return Ok(services::model(seed).parse()?);
    }
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pick = |options: &[f64]| options[rng.random_range(0..options.len())];
    let classes = pick(&[1.0, 2.0]) as usize;
    let mut centers = String::new();
    let mut demands = vec![String::new(); classes];
    let mut busiest: f64 = 0.0;
    for k in 0..pick(&[2.0, 3.0, 4.0, 5.0, 6.0]) as usize {
        let kind = if k == 0 {
            pick(&[0.0, 1.0])
        } else {
            pick(&[0.0, 0.0, 1.0, 1.0, 2.0])
        } as usize;
        let (servers, copies) = (
            pick(&[1.0, 1.0, 2.0, 4.0, 8.0, 16.0]),
            pick(&[1.0, 1.0, 2.0, 3.0]),
        );
        let queue = format!("servers: {servers}, copies: {copies}");
        let mut fields =
            [&queue, &format!("{queue}, discipline: Fcfs"), "kind: Delay"][kind].to_owned();
        if set == Set::Varied && kind != 1 {
            write!(fields, ", cv: {}", pick(&[0.5, 0.7, 1.5, 2.0, 4.0]))?;
        }
        write!(centers, r#"(name: "C{k}", {fields}),"#)?;
        let common = pick(&[0.002, 0.005, 0.012, 0.03, 0.08]);
        let mut load = 0.0;
        for text in &mut demands {
            // Serving in turn has product form only with one service time.
            let service = if kind == 1 {
                common
            } else {
                common * pick(&[0.5, 1.0, 3.0])
            };
            let visits = if k == 0 {
                1.0
            } else {
                pick(&[0.2, 1.0, 1.0, 3.0, 8.0])
            };
            let exactly = if set == Set::Counted { "exactly " } else { "" };
            write!(text, r#""C{k}": "{exactly}{visits} x {service}s","#)?;
            load += visits * service;
        }
        busiest = busiest.max(if kind == 2 {
            0.0
        } else {
            load / (servers * copies)
        });
    }
    let loads: &[f64] = if set == Set::Heavy {
        &[0.9, 0.95]
    } else {
        &[0.3, 0.5, 0.6, 0.7, 0.8, 0.85]
    };
    let rate = pick(loads) / busiest;
    let mut workloads = String::new();
    for (c, text) in demands.iter().enumerate() {
        let load = match pick(&[0.0, 0.0, 20.0, 100.0, 400.0]) {
            0.0 => format!("Open(rate: {rate})"),
            users if set == Set::Heavy => format!(
                "Terminal(users: {users}, think: {})",
                users / rate / pick(&[1.0, 1.2, 1.6])
            ),
            users => format!("Terminal(users: {users}, think: {})", users / rate),
        };
        write!(
            workloads,
            r#"(name: "W{c}", load: {load}, demands: {{{text}}}),"#
        )?;
    }
    Ok(format!("(version: 1, centers: [{centers}], workloads: [{workloads}])").parse()?)
}

/// The relative errors of one result over a set of models.
#[derive(Default)]
struct Errors {
    all: Vec<f64>,
    /// Those within the stated doubt and the simulation's interval.
    covered: usize,
}

impl Errors {
    fn cell(&self) -> String {
        let mean = self.all.iter().sum::<f64>() / self.all.len() as f64;
        let worst = self.all.iter().copied().fold(0.0, f64::max);
        format!("{:.1}%, {:.1}%", 100.0 * mean, 100.0 * worst)
    }
}

fn errors_of(set: Set, models: u64) -> Result<Vec<Errors>> {
    let mut errors: Vec<_> = (0..=RESULTS.len()).map(|_| Errors::default()).collect();
    for seed in 0..models {
        let model = model(set, seed)?;
        let found = harness::approximate(&model)?;
        let simulated = harness::simulated(&model, 0.005, LIMIT)?;
        let responses = found.workloads.iter().flat_map(|workload| {
            (0..)
                .zip(RESULTS)
                .map(|(at, result)| (at, format!("{}.{result}", workload.name)))
        });
        // Where few wait, the 90th percentile is next to nothing.
        let is_queued = |name: &&str| {
            harness::tail(&model, &simulated, &format!("{name}.wait_p80"))
                .is_ok_and(|wait| wait.value > 0.0)
        };
        let centers = found.centers.iter().map(|center| &center.name[..]);
        let places = centers
            .chain(found.pools.iter().map(|pool| &pool.name[..]))
            .filter(is_queued);
        for (at, name) in
            responses.chain(places.map(|name| (RESULTS.len(), format!("{name}.wait_p90"))))
        {
            let own = harness::tail(&model, &found, &name)?;
            let truth = harness::tail(&model, &simulated, &name)?;
            if own.basis == "provisional" && set != Set::Beyond {
                continue;
            }
            let error = (own.value / truth.value - 1.0).abs();
            let is_covered = (truth.value / own.value - 1.0).abs() <= own.doubt + 1.5 * truth.doubt;
            if !is_covered {
                eprintln!(
                    "model {seed}: {name} is {} and not {}",
                    own.value, truth.value
                );
            }
            errors[at].all.push(error);
            errors[at].covered += usize::from(is_covered);
        }
    }
    Ok(errors)
}

pub fn errors() -> Result<()> {
    println!(
        "| Models | {} | wait_p90 | Within the doubt |\n|{}",
        RESULTS.join(" | "),
        "---|".repeat(RESULTS.len() + 3)
    );
    for (set, models, title) in SETS {
        let errors = errors_of(set, models)?;
        let cells: Vec<_> = errors.iter().map(Errors::cell).collect();
        let covered: usize = errors.iter().map(|each| each.covered).sum();
        let all: usize = errors.iter().map(|each| each.all.len()).sum();
        println!(
            "| {title} ({models}) | {} | {covered} of {all} |",
            cells.join(" | ")
        );
    }
    Ok(())
}

/// For the most traffic at which the first workload's p99 stays under twice what it is.
pub fn searches() -> Result<()> {
    println!("| Sample | p99 | In the editor | `capacity` |\n|---|---|---|---|");
    for (name, text) in harness::samples() {
        let model: Model = text.parse()?;
        let solution = harness::approximate(&model)?;
        let result = format!("{}.p99", solution.workloads[0].name);
        let p99 = harness::tail(&model, &solution, &result)?;
        let target = format!("{result} <= {}", 2.0 * p99.value);
        // One that sheds load meets it at any traffic, and finding that out is timed too.
        let live = median_ms(|| harness::capacity(&model, &target, true))?;
        // Once only, as simulations are remembered.
        let began = std::time::Instant::now();
        harness::capacity(&model, &target, false)?;
        let checked = began.elapsed().as_secs_f64() * 1e3;
        println!(
            "| {name} | {} | {live:.1} ms | {checked:.0} ms |",
            p99.basis
        );
    }
    Ok(())
}
