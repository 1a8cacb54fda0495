//! Seeded models of a service with limits, timeouts or a balancer, at loads around its capacity.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::services::pick;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Limited,
    Impatient,
    Retried,
    Balanced,
    PerCopy,
    /// Threads and connections in each copy, with all of the above.
    Everything,
}

impl Family {
    pub const ALL: [Self; 6] = [
        Self::Limited,
        Self::Impatient,
        Self::Retried,
        Self::Balanced,
        Self::PerCopy,
        Self::Everything,
    ];

    pub fn of(seed: u64) -> Self {
        Self::ALL[seed as usize % Self::ALL.len()]
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Limited => "Queue limits",
            Self::Impatient => "A pool with `max_wait` or `patience`",
            Self::Retried => "Timeouts and retries, with a queue limit",
            Self::Balanced => "A balancer",
            Self::PerCopy => "A pool in each copy",
            Self::Everything => "Nested pools in each copy, with all of these",
        }
    }
}

/// Pages and slower searches, from open arrivals or from hundreds of users.
pub fn model(seed: u64) -> String {
    let (family, rng) = (Family::of(seed), &mut Rng::seed_from_u64(seed));
    let servers: u32 = pick(rng, &[1, 2, 4, 8, 16]);
    let copies: u32 = pick(
        rng,
        if family == Family::Impatient {
            &[1]
        } else {
            &[2, 3, 5, 10]
        },
    );
    let [app, database] = [rng.random_range(0.005..0.05), rng.random_range(0.02..0.1)];
    let (slower, searches) = (rng.random_range(1.0..4.0), pick(rng, &[0.0, 0.1]));
    let stretch = 1.0 + searches * (slower - 1.0);
    let of_app = f64::from(servers * copies) / (app * stretch);
    let slots =
        (of_app * database * stretch * rng.random_range(0.6..1.1) / f64::from(copies)).ceil();
    let of_pool = slots * f64::from(copies) / (database * stretch);

    let limit = format!("queue_limit: {}", pick(rng, &[1, 2, 5]) * servers);
    let balance = format!(
        "balance: {}",
        pick(rng, &["RoundRobin", "LeastBusy", "TwoChoices"])
    );
    let either = pick(rng, &["balance: Random", &balance]);
    let deadline = format!(
        "{}: {:.4}",
        pick(rng, &["max_wait", "patience"]),
        database * rng.random_range(0.5..4.0)
    );
    let retried = format!(
        "timeout: {:.4}, retries: {}, backoff: 0.1,",
        (app + database) * rng.random_range(4.0..8.0),
        pick(rng, &[0, 1, 2])
    );
    let connections = |more: &str| {
        format!(r#"(name: "Connections", slots: {slots}, centers: ["Database"], {more}),"#)
    };
    let threads = format!(
        r#"(name: "Threads", slots: {}, per: "App", centers: ["App", "Database"], {limit}),"#,
        2.0 * (slots + f64::from(servers))
    );
    let (at_app, pools, caller) = match family {
        Family::Limited => (limit, String::new(), ""),
        Family::Impatient => (String::new(), connections(&deadline), ""),
        Family::Retried => (limit, String::new(), &retried[..]),
        Family::Balanced => (balance.clone(), String::new(), ""),
        Family::PerCopy => (either.into(), connections(r#"per: "App""#), ""),
        Family::Everything => (
            either.into(),
            threads + &connections(&format!(r#"per: "App", {deadline}"#)),
            &retried[..],
        ),
    };
    let capacity = if pools.is_empty() {
        of_app
    } else {
        of_app.min(of_pool)
    };
    let rate = match family {
        Family::Balanced | Family::PerCopy => capacity * rng.random_range(0.5..0.9),
        Family::Impatient => (of_pool * rng.random_range(0.7..1.3)).min(0.85 * of_app),
        Family::Limited => capacity * rng.random_range(0.7..1.3),
        Family::Retried | Family::Everything => capacity * rng.random_range(0.6..1.0),
    };
    let is_open = rng.random_bool(0.5);
    let workload = |name: &str, share: f64, size: f64| {
        let load = match is_open {
            true => format!("Open(rate: {:.3})", share * rate),
            false => format!(
                "Terminal(users: {}, think: 3)",
                (3.0 * share * rate).round()
            ),
        };
        format!(
            r#"(name: "{name}", load: {load}, {caller} demands: {{"App": {:.5}, "Database": {:.5}}}),"#,
            size * app,
            size * database
        )
    };
    let mut workloads = workload("Pages", 1.0 - searches, 1.0);
    if searches > 0.0 {
        workloads += &workload("Searches", searches, slower);
    }
    let (discipline, cv) = (pick(rng, &["Ps", "Fcfs"]), pick(rng, &[0.5, 1.0, 1.0, 2.0]));
    format!(
        r#"(version: 1, centers: [(name: "App", servers: {servers}, copies: {copies}, discipline: {discipline}, cv: {cv}, {at_app}), (name: "Database", kind: Delay)], workloads: [{workloads}], pools: [{pools}])"#
    )
}
