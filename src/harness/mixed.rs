//! Seeded models that mix features: calls, pools, queue limits, timeouts, retries, balancers,
//! priorities, routes, and open, terminal and batch workloads. Each has costs and targets.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::services::pick;

const TIERS: [&str; 4] = ["Web", "App", "DB", "Cache"];

struct Center {
    name: &'static str,
    /// Seconds of demand that it can serve in a second. Infinite for a delay.
    capacity: f64,
    copies: u32,
    fields: String,
}

/// What one request of a workload does.
struct Work {
    /// Seconds at each center.
    demands: Vec<f64>,
    fields: String,
}

/// A few fields of `options`, each with the probability beside it.
fn some_of<const N: usize>(rng: &mut Rng, options: [(f64, String); N]) -> String {
    let kept = options.into_iter().filter(|(p, _)| rng.random_bool(*p));
    kept.map(|(_, field)| format!(", {field}")).collect()
}

/// Only where requests take turns is there a wait to limit.
fn admission(rng: &mut Rng, in_turn: bool) -> String {
    let waits = f64::from(in_turn);
    let options = [
        (0.25, format!("queue_limit: {}", pick(rng, &[5, 20, 100]))),
        (0.2 * waits, format!("max_wait: {}", pick(rng, &[0.5, 2.0]))),
        (0.1 * waits, format!("patience: {}", pick(rng, &[1.0, 5.0]))),
    ];
    some_of(rng, options)
}

fn caller(rng: &mut Rng, probability: f64, seconds: f64) -> String {
    let timeout = (seconds * rng.random_range(6.0..30.0)).max(0.3);
    let (retries, backoff) = (pick(rng, &[0, 1, 2]), pick(rng, &[0.01, 0.2, 1.0]));
    let fields = format!("timeout: {timeout:.2}, retries: {retries}, backoff: {backoff}");
    some_of(rng, [(probability, fields)])
}

fn tier(rng: &mut Rng, name: &'static str) -> Center {
    let cost = pick(rng, &[10, 20, 35, 80]);
    if name == "DB" && rng.random_bool(0.15) {
        return Center {
            name,
            capacity: 2.7,
            copies: 1,
            fields: format!("cost: {cost}, speedup: [1, 1.8, 2.4, 2.7]"),
        };
    }
    let (servers, copies) = (pick(rng, &[1, 2, 4, 4, 8]), pick(rng, &[1, 1, 2, 3, 4]));
    let balance = pick(rng, &["RoundRobin", "LeastBusy", "TwoChoices"]);
    let discipline = pick(rng, &["Ps", "Ps", "Ps", "Fcfs", "Fcfs", "Hol", "Priority"]);
    let options = [
        (0.6 * f64::from(copies > 1), format!("balance: {balance}")),
        (1.0, format!("discipline: {discipline}")),
        (0.2, format!("cv: {}", pick(rng, &[0.5, 2.0]))),
    ];
    let (options, admission) = (some_of(rng, options), admission(rng, discipline != "Ps"));
    Center {
        name,
        capacity: f64::from(servers * copies),
        copies,
        fields: format!("cost: {cost}, servers: {servers}, copies: {copies}{options}{admission}"),
    }
}

fn service_time(rng: &mut Rng, center: &Center) -> f64 {
    let millis = match center.capacity {
        f64::INFINITY => rng.random_range(20..150),
        _ => rng.random_range(2..40),
    };
    f64::from(millis) / 1e3
}

fn listed_demands(rng: &mut Rng, centers: &[Center]) -> Work {
    let (mut demands, mut entries) = (Vec::new(), String::new());
    for center in centers {
        let (visits, time) = (pick(rng, &[1, 1, 1, 2]), service_time(rng, center));
        demands.push(f64::from(visits) * time);
        entries += &format!("\"{}\": \"{visits} x {time}s\", ", center.name);
    }
    Work {
        demands,
        fields: format!("demands: {{{entries}}}"),
    }
}

/// Through the centers in turn. Each but the first may be skipped, and the last may be repeated.
fn route(rng: &mut Rng, centers: &[Center]) -> Work {
    let (mut demands, mut steps, mut reached) = (Vec::new(), String::new(), 1.0);
    for (k, center) in centers.iter().enumerate() {
        let (time, is_last) = (service_time(rng, center), k + 1 == centers.len());
        let onward = pick(rng, if is_last { &[0.1, 0.3] } else { &[0.7, 1.0] });
        let (name, next) = (center.name, centers[k + usize::from(!is_last)].name);
        demands.push(time * reached / if is_last { 1.0 - onward } else { 1.0 });
        reached *= onward;
        steps +=
            &format!("(center: \"{name}\", service: {time}, next: {{\"{next}\": {onward}}}), ");
    }
    Work {
        demands,
        fields: format!("route: [{steps}]"),
    }
}

/// One operation for each center, which calls the next. Returns them as RON, and the work of a call
/// to each.
fn operations(rng: &mut Rng, centers: &[Center], pooled: Option<usize>) -> (String, Vec<Work>) {
    let (mut text, mut works) = (String::new(), Vec::<Work>::new());
    for (k, center) in centers.iter().enumerate().rev() {
        let (name, time) = (center.name, service_time(rng, center));
        let (mut demands, mut fields) = (vec![0.0; centers.len()], String::new());
        if let Some(callee) = works.first() {
            let manner = pick(rng, &["Serial", "Serial", "Parallel", "Async"]);
            let count = pick(rng, &[0.3, 1.0, 1.0, 2.0, 3.0]);
            demands = callee.demands.iter().map(|each| count * each).collect();
            let callee = centers[k + 1].name;
            fields += &format!(", calls: [{manner}({{\"on{callee}\": {count}}})]");
        }
        demands[k] = time;
        if pooled == Some(k) {
            fields += ", pool: \"Threads\"";
        }
        fields += &caller(rng, 0.15, demands.iter().sum());
        text += &format!("\n  (name: \"on{name}\", demands: {{\"{name}\": {time}}}{fields}),");
        let fields = format!("calls: [Serial({{\"on{name}\": 1}})]");
        works.insert(0, Work { demands, fields });
    }
    (text, works)
}

/// The pool `Threads` of center `k`: held by its operation, or else around it.
fn pool(rng: &mut Rng, center: &Center, has_calls: bool) -> String {
    let options = [
        (
            0.5 * f64::from(center.copies > 1),
            format!("per: \"{}\"", center.name),
        ),
        (
            f64::from(!has_calls),
            format!("centers: [\"{}\"]", center.name),
        ),
    ];
    let (options, admission) = (some_of(rng, options), admission(rng, true));
    let slots = pick(rng, &[8, 16, 32, 64]);
    format!("(name: \"Threads\", slots: {slots}{options}{admission})")
}

fn targets(rng: &mut Rng, name: &str, seconds: f64) -> String {
    let (result, slack) = pick(rng, &[("response_time", 1.0), ("p95", 3.0), ("p99", 4.5)]);
    let millis = 1e3 * seconds * slack * rng.random_range(1.2..4.0);
    let options = [
        (0.4, format!("\"{name}.failed <= 1%\"")),
        (0.2, "\"Web.utilization <= 75%\"".into()),
    ];
    let others = some_of(rng, options);
    format!("\"{name}.{result} <= {millis:.0}ms\"{others}")
}

/// Gives `center` a choice of types, and returns a scenario that takes copies from it, as a requirement.
fn add_types(center: &mut Center) -> String {
    let has_speedup = center.fields.contains("speedup");
    let servers = if has_speedup {
        1.0
    } else {
        center.capacity / f64::from(center.copies)
    };
    center.fields += &format!(
        ", type: \"own\", types: [(name: \"own\", servers: {servers}), (name: \"quick\", servers: {servers}, speed: 1.5, cost: 150)]"
    );
    format!(
        ",\n scenarios: [(name: \"Zone\", set: {{\"{}.copies\": \"-33%\"}})],\n requirements: (scenarios: [\"Zone\"], margin: \"10%\")",
        center.name
    )
}

/// As RON. The users and the open workloads ask its busiest center for 20 to 85% of its capacity.
pub fn model(seed: u64) -> String {
    let rng = &mut Rng::seed_from_u64(seed);
    let tiers = rng.random_range(1..=TIERS.len());
    let mut centers: Vec<_> = TIERS[..tiers].iter().map(|name| tier(rng, name)).collect();
    centers.extend(rng.random_bool(0.5).then(|| Center {
        name: "Ext",
        capacity: f64::INFINITY,
        copies: 1,
        fields: "kind: Delay".into(),
    }));
    let has_calls = centers.len() > 1 && rng.random_bool(0.4);
    let pooled = rng.random_bool(0.45).then(|| rng.random_range(0..tiers));
    let pool = pooled.map_or_else(String::new, |k| pool(rng, &centers[k], has_calls));
    let count = pick(rng, &[1, 2, 2, 3]);
    let (operations, works) = if has_calls {
        let (operations, works) = operations(rng, &centers, pooled);
        (operations, works.into_iter().take(count).collect())
    } else {
        let work = |_| match rng.random_bool(0.25) {
            true => route(rng, &centers),
            false => listed_demands(rng, &centers),
        };
        (String::new(), (0..count).map(work).collect::<Vec<_>>())
    };

    // The second workload brings half the requests of the first, and the third is batch jobs.
    let shares = [1.0, 0.5, 0.0];
    let load_at = |k: usize| {
        let each = works.iter().zip(shares);
        each.map(|(work, share)| share * work.demands[k] / centers[k].capacity)
            .sum()
    };
    let rate = rng.random_range(0.2..0.85) / (0..tiers).map(load_at).fold(0.0, f64::max);
    let mut workloads = String::new();
    for ((work, share), name) in works.iter().zip(shares).zip(["Users", "Api", "Jobs"]) {
        let (rate, seconds) = (rate * share, work.demands.iter().sum::<f64>());
        let load = match pick(rng, &[None, None, None, Some(3.0), Some(8.0)]) {
            _ if share == 0.0 => format!("Batch(jobs: {})", pick(rng, &[1, 2, 4])),
            None => format!("Open(rate: {rate:.1})"),
            Some(think) => {
                let users = (rate * (think + seconds)).ceil();
                format!("Terminal(users: {users}, think: {think})")
            }
        };
        let priority = u8::from(name == "Users" && rng.random_bool(0.6));
        let caller = match name {
            // A job that is turned away must pause, or it would ask again without end.
            "Jobs" => ", retries: 1, backoff: 0.2".into(),
            _ => caller(rng, 0.35, seconds),
        };
        let work = &work.fields;
        workloads +=
            &format!("\n  (name: \"{name}\", load: {load}, priority: {priority}, {work}{caller}),");
    }
    let mut targets = targets(rng, "Users", works[0].demands.iter().sum());

    let mut requirements = String::new();
    if rng.random_bool(0.15) {
        requirements = add_types(&mut centers[0]);
        if has_calls {
            targets += ", \"onWeb.p95 <= 5s\"";
        }
    }
    let center =
        |Center { name, fields, .. }: &Center| format!("\n  (name: \"{name}\", {fields}),");
    let centers: String = centers.iter().map(center).collect();
    format!(
        "(version: 1,\n centers: [{centers}],\n pools: [{pool}],\n operations: [{operations}],\n \
         workloads: [{workloads}],\n targets: [{targets}]{requirements})\n"
    )
}
