//! Seeded models like an ordinary web service, none of which has product form.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Pages and slow exports share a pool of threads.
    MixedPool,
    /// Threads are held during a steady remote call.
    RemoteCall,
    /// Pages and slow exports take turns at first-come servers.
    Unequal,
    /// The same, but pages go first.
    Urgent,
    /// One workload with highly variable service.
    Variable,
}

impl Family {
    pub const ALL: [Self; 5] = [
        Self::MixedPool,
        Self::RemoteCall,
        Self::Unequal,
        Self::Urgent,
        Self::Variable,
    ];

    pub fn of(seed: u64) -> Self {
        Self::ALL[(seed % 5) as usize]
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::MixedPool => "A pool shared by short and long requests",
            Self::RemoteCall => "A pool held during a remote call",
            Self::Unequal => "`Fcfs` with short and long requests",
            Self::Urgent => "`Hol`, the short requests first",
            Self::Variable => "`Fcfs` with a `cv` from 1.5 to 4",
        }
    }
}

struct Workload {
    name: &'static str,
    /// Requests for each page.
    share: f64,
    /// Milliseconds at the application, the database and the remote service.
    app: f64,
    query: f64,
    queries: u32,
    remote: f64,
}

impl Workload {
    fn database(&self) -> f64 {
        self.query * f64::from(self.queries)
    }

    fn total(&self) -> f64 {
        self.app + self.database() + self.remote
    }
}

pub(super) fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.random_range(0..options.len())]
}

fn workloads(family: Family, rng: &mut Rng) -> Vec<Workload> {
    let mut millis = |least: u32, most: u32| f64::from(rng.random_range(least..=most));
    let mut pages = Workload {
        name: "Pages",
        share: 1.0,
        app: millis(8, 30),
        query: millis(1, 3),
        queries: 2,
        remote: 0.0,
    };
    let mut exports = Workload {
        name: "Exports",
        share: millis(2, 30) / 100.0,
        app: millis(100, 400),
        query: millis(8, 28),
        queries: 3,
        remote: 0.0,
    };
    match family {
        Family::MixedPool => {
            exports.app = millis(40, 100);
            exports.queries = 5;
            exports.remote = millis(400, 1_200);
        }
        Family::RemoteCall => {
            pages.queries = 3;
            pages.remote = millis(100, 500);
            return vec![pages];
        }
        Family::Variable => {
            pages.app = millis(20, 60);
            pages.query = millis(2, 8);
            pages.queries = 1;
            return vec![pages];
        }
        Family::Unequal | Family::Urgent => {}
    }
    vec![pages, exports]
}

/// As RON. Its busiest center or pool is asked for 50 to 85% of its capacity, by open workloads or
/// by users.
pub fn model(seed: u64) -> String {
    let family = Family::of(seed);
    let rng = &mut Rng::seed_from_u64(seed);
    let app_servers = pick(rng, &[2, 4, 8, 16, 32]);
    let database_servers = pick(rng, &[1, 2, 4, 8]);
    let has_pool = matches!(family, Family::MixedPool | Family::RemoteCall);
    let slots = pick(rng, &[4, 8, 16, 32, 64]);
    let workloads = workloads(family, rng);
    let [app, database] = match family {
        Family::MixedPool => [String::new(), String::new()],
        Family::RemoteCall => [String::new(), "discipline: Fcfs".into()],
        Family::Unequal => ["discipline: Fcfs".into(), "discipline: Fcfs".into()],
        Family::Urgent => ["discipline: Hol".into(), String::new()],
        Family::Variable => [
            pick(rng, &[1.5, 2.0, 3.0, 4.0]),
            pick(rng, &[0.3, 0.5, 1.0]),
        ]
        .map(|cv| format!("discipline: Fcfs, cv: {cv}")),
    };
    let remote_cv = if family == Family::RemoteCall {
        pick(rng, &[0.0, 0.3, 0.5, 2.0])
    } else {
        1.0
    };
    let work = |time: fn(&Workload) -> f64| {
        workloads
            .iter()
            .map(|each| each.share * time(each) / 1e3)
            .sum::<f64>()
    };
    let of_pool = if has_pool {
        work(Workload::total) / f64::from(slots)
    } else {
        0.0
    };
    let busiest = (work(|each| each.app) / f64::from(app_servers))
        .max(work(Workload::database) / f64::from(database_servers))
        .max(of_pool);
    let rate = rng.random_range(0.5..0.85) / busiest;
    let think = pick(rng, &[None, None, Some(2.0), Some(5.0)]);
    let workload = |each: &Workload| {
        let Workload {
            name,
            app,
            query,
            queries,
            remote,
            ..
        } = each;
        let rate = rate * each.share;
        let load = match think {
            None => format!("Open(rate: {rate:.4})"),
            Some(think) => format!(
                "Terminal(users: {}, think: {think})",
                (rate * (think + each.total() / 1e3)).round().max(1.0)
            ),
        };
        let priority = u8::from(family == Family::Urgent && *name == "Pages");
        let demands =
            format!(r#""App": "{app}ms", "DB": "{queries} x {query}ms", "API": "{remote}ms""#);
        format!(r#"(name: "{name}", load: {load}, priority: {priority}, demands: {{{demands}}}),"#)
    };
    let workloads: String = workloads.iter().map(workload).collect();
    let pools = if has_pool {
        format!(r#"(name: "Threads", slots: {slots}, centers: ["App", "DB", "API"])"#)
    } else {
        String::new()
    };
    format!(
        r#"(version: 1, centers: [
            (name: "App", servers: {app_servers}, {app}),
            (name: "DB", servers: {database_servers}, {database}),
            (name: "API", kind: Delay, cv: {remote_cv}),
        ], workloads: [{workloads}], pools: [{pools}])"#
    )
}
