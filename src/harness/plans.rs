//! Seeded models to plan for, and the least cost that trying every configuration finds.

use anyhow::Result;
use rand::{RngExt, SeedableRng};

use super::services::pick;
use crate::{
    Model,
    analysis::{
        Evaluator, Study, TargetStatus,
        plan::{PlanRequest, Proof, Varied},
        requirements::Scope,
    },
    model::Literal,
    solver::{Choice, Control},
};

type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// A model as RON, and the ranges of its sizes.
pub struct Question {
    pub model: String,
    pub ranges: Vec<String>,
}

pub struct Found {
    /// `None` if nothing meets the targets.
    pub cost: Option<f64>,
    pub runner_up: Option<f64>,
    pub is_proven: bool,
    pub tried: usize,
}

/// Two to four centers with a few sizes each. In turn: open, with users, two workloads of users with a
/// limit on a utilization (where more of one center can hurt), open and closed together, and an Erlang loss system.
pub fn small(seed: u64) -> Question {
    let rng = &mut Rng::seed_from_u64(seed);
    let is_lossy = seed % 5 == 4;
    let count = if is_lossy { 1 } else { rng.random_range(2..=4) };
    let (mut centers, mut ranges) = (String::new(), Vec::new());
    for k in 0..count {
        let limit = if is_lossy {
            "discipline: Fcfs, queue_limit: 2,"
        } else {
            ""
        };
        centers += &format!(
            "(name: \"C{k}\", servers: {}, {limit} cost: {}),",
            pick(rng, &[1, 2, 4]),
            rng.random_range(3..90)
        );
        match rng.random_range(0..4) {
            _ if is_lossy || count == 2 && k == 0 => {
                ranges.extend([format!("C{k}.copies=1..5"), format!("C{k}.servers=1,2,4,8")])
            }
            0 => ranges.push(format!("C{k}.servers=1..6")),
            _ => ranges.push(format!("C{k}.copies=1..5")),
        }
    }
    let mut workload = |name: &str, load: String| {
        let times: Vec<u32> = (0..count).map(|_| rng.random_range(10..80)).collect();
        let demands: Vec<_> = times
            .iter()
            .enumerate()
            .map(|(k, time)| format!("\"C{k}\": \"{time}ms\""))
            .collect();
        let limit = f64::from(times.iter().sum::<u32>()) * rng.random_range(1.05..2.5);
        (
            format!(
                "(name: \"{name}\", load: {load}, demands: {{{}}}),",
                demands.join(", ")
            ),
            format!("\"{name}.response_time <= {limit:.0}ms\","),
        )
    };
    let open = |rate: u64| format!("Open(rate: {rate})");
    let users = |users: u64| format!("Terminal(users: {users}, think: \"0.5s\")");
    let size = 20 + seed * 7 % 50;
    let (both, extra) = match seed % 5 {
        0 => (
            vec![workload("A", open(size)), workload("B", open(size / 4))],
            "",
        ),
        1 => (vec![workload("A", users(size))], ""),
        2 => (
            vec![workload("A", users(size / 3)), workload("B", users(8))],
            "\"C0.utilization <= 45%\"",
        ),
        3 => (
            vec![
                workload("A", users(size / 2)),
                workload("B", open(size / 3)),
            ],
            "",
        ),
        _ => (vec![workload("A", open(4 * size))], "\"A.failed <= 1%\""),
    };
    let (workloads, targets): (String, String) = both.into_iter().unzip();
    Question {
        model: format!(
            "(version: 1, centers: [{centers}], workloads: [{workloads}], targets: [{targets} {extra}])"
        ),
        ranges,
    }
}

/// Ten centers with 1 to 100 copies each. The limit on `result` is `slack` times the time without waiting.
pub fn large(seed: u64, has_users: bool, result: &str, slack: f64) -> Question {
    let rng = &mut Rng::seed_from_u64(seed);
    let (mut centers, mut demands, mut total) = (String::new(), String::new(), 0);
    for k in 0..10 {
        let servers = pick(rng, &[1, 1, 2, 4, 8]);
        let time = servers * rng.random_range(2..20);
        centers += &format!(
            "(name: \"C{k}\", servers: {servers}, copies: 50, cost: {}),",
            rng.random_range(5..100)
        );
        demands += &format!("\"C{k}\": \"{time}ms\",");
        total += time;
    }
    let load = if has_users {
        "Terminal(users: 5000, think: \"3s\")"
    } else {
        "Open(rate: 1500)"
    };
    let limit = slack * f64::from(total);
    Question {
        model: format!(
            "(version: 1, centers: [{centers}], workloads: [(name: \"A\", load: {load}, demands: {{{demands}}})], targets: [\"{result} <= {limit:.0}ms\"])"
        ),
        ranges: (0..10).map(|k| format!("C{k}.copies=1..100")).collect(),
    }
}

impl Question {
    fn parsed(&self) -> Result<(crate::model::Model, Vec<Varied>)> {
        let model = self.model.parse::<Model>()?.0.model;
        let varied = self
            .ranges
            .iter()
            .map(|text| Varied::parse(&model, text))
            .collect::<Result<_, _>>()?;
        Ok((model, varied))
    }

    pub fn plan(&self) -> Result<Found> {
        let ((model, varied), control) = (self.parsed()?, Control::default());
        let plan =
            Study::new(&model, Evaluator::command(Choice::Auto), &control).plan(&PlanRequest {
                varied,
                ..PlanRequest::within(Scope::of(&model, None))
            })?;
        Ok(Found {
            cost: plan.met().map(|_| plan.after.cost),
            runner_up: plan
                .met()
                .and_then(|met| Some(met.runner_up.as_ref()?.cost)),
            is_proven: plan.proof == Proof::Proven,
            tried: plan.tried,
        })
    }

    /// Solves every configuration as `solve` would.
    pub fn least_of_all(&self) -> Result<Option<f64>> {
        let (model, varied) = self.parsed()?;
        let (targets, evaluator) = (model.parsed_targets()?, Evaluator::command(Choice::Auto));
        let mut all = vec![model];
        for Varied { parameter, values } in varied {
            let mut next = Vec::new();
            for (model, &value) in all
                .iter()
                .flat_map(|model| values.iter().flatten().map(move |value| (model, value)))
            {
                let mut sized = model.clone();
                sized.set(parameter, &Literal::Number(value))?;
                next.push(sized);
            }
            all = next;
        }
        all.sort_by(|a, b| a.cost().unwrap_or(0.0).total_cmp(&b.cost().unwrap_or(0.0)));
        for model in all {
            match evaluator.solve(&model, &Control::default()) {
                Err(failure) if failure.is_overload() => {}
                solved => {
                    if TargetStatus::all(&targets, &solved?)
                        .iter()
                        .all(|status| status.is_met() == Some(true))
                    {
                        return Ok(model.cost());
                    }
                }
            }
        }
        Ok(None)
    }
}
