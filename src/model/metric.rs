//! The names of a model's results, such as `Shoppers.response_time`.

use super::{
    Dimension, Kind, Model, ModelError,
    lookup::{only, owner_and_field, owner_pairs, owners},
};

/// One result of one model. Rows are addressed by index, as in [`super::Parameter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// All workloads together.
    System(WorkloadResult),
    Workload(usize, WorkloadResult),
    Center(usize, CenterResult),
    Pair {
        workload: usize,
        center: usize,
        result: CenterResult,
    },
    Pool(usize, PoolResult),
}

/// Declares the results of one kind of owner, with the word for each and what it measures.
macro_rules! results {
    ($Table:ident { $($Variant:ident = $word:literal in $dimension:ident,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $Table {
            $($Variant),*
        }

        impl $Table {
            pub const ALL: &[Self] = &[$(Self::$Variant),*];

            pub fn word(self) -> &'static str {
                match self {
                    $(Self::$Variant => $word),*
                }
            }

            fn dimension(self) -> Dimension {
                match self {
                    $(Self::$Variant => Dimension::$dimension),*
                }
            }

            fn named(word: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|result| result.word() == word)
            }
        }
    };
}

results!(WorkloadResult {
    Throughput = "throughput" in Rate,
    ResponseTime = "response_time" in Time,
    InSystem = "in_system" in Ratio,
    P50 = "p50" in Time,
    P90 = "p90" in Time,
    P95 = "p95" in Time,
    P99 = "p99" in Time,
});

results!(CenterResult {
    Utilization = "utilization" in Share,
    QueueLength = "queue_length" in Ratio,
    ResidenceTime = "residence_time" in Time,
    Throughput = "throughput" in Rate,
});

results!(PoolResult {
    Utilization = "utilization" in Share,
    WaitTime = "wait_time" in Time,
    WaitProbability = "wait_probability" in Share,
    Waiting = "waiting" in Ratio,
});

impl WorkloadResult {
    pub const PERCENTILES: [(Self, f64); 4] = [
        (Self::P50, 0.5),
        (Self::P90, 0.9),
        (Self::P95, 0.95),
        (Self::P99, 0.99),
    ];

    fn is_percentile(self) -> bool {
        Self::PERCENTILES.iter().any(|(result, _)| *result == self)
    }
}

impl Metric {
    const SYSTEM: &str = "system";

    pub fn resolve(model: &Model, text: &str) -> Result<Self, ModelError> {
        // `response_time.p95` and `response_time_p95` both mean `p95`.
        let short = text
            .trim()
            .replace("response_time.p", "p")
            .replace("response_time_p", "p");
        let (owner, field) = owner_and_field(&short);
        let field = if field == "latency" {
            "response_time"
        } else {
            &field
        };
        let readings = Self::readings(model, owner, field).map(|mut found| {
            found.retain(|metric| metric.exists(model));
            found
        });
        let mut found = readings
            .into_iter()
            .find(|found| !found.is_empty())
            .unwrap_or_default();
        if let [Self::Workload(_, result), _, ..] = found[..] {
            found.insert(0, Self::System(result));
            found.retain(|metric| metric.exists(model));
        }
        only(
            "result",
            text,
            &found,
            || Self::all(model),
            |metric| metric.name(model),
        )
    }

    /// What `owner.word` can mean for each kind of owner, the likeliest kind first.
    fn readings(model: &Model, owner: Option<&str>, word: &str) -> [Vec<Self>; 5] {
        let [mut workloads, mut centers, mut pools, mut pairs, mut system] =
            <[Vec<Self>; 5]>::default();
        if let Some(result) = WorkloadResult::named(word) {
            workloads
                .extend(owners(owner, model.workload_names()).map(|w| Self::Workload(w, result)));
            if owner.is_some_and(|owner| owner.trim().eq_ignore_ascii_case(Self::SYSTEM)) {
                system.push(Self::System(result));
            }
        }
        if let Some(result) = CenterResult::named(word) {
            centers.extend(owners(owner, model.center_names()).map(|k| Self::Center(k, result)));
            for (workload, center) in owner.into_iter().flat_map(owner_pairs) {
                for workload in owners(Some(workload), model.workload_names()) {
                    let named = owners(Some(center), model.center_names());
                    pairs.extend(named.map(|center| Self::Pair {
                        workload,
                        center,
                        result,
                    }));
                }
            }
        }
        if let Some(result) = PoolResult::named(word) {
            pools.extend(owners(owner, model.pool_names()).map(|pool| Self::Pool(pool, result)));
        }
        [workloads, centers, pools, pairs, system]
    }

    pub fn exists(self, model: &Model) -> bool {
        let at = |k: usize, result| {
            model
                .centers
                .get(k)
                .is_some_and(|c| result != CenterResult::Utilization || c.kind != Kind::Delay)
        };
        match self {
            Self::System(result) => !result.is_percentile(),
            Self::Workload(w, _) => w < model.workloads.len(),
            Self::Center(k, result) => at(k, result),
            Self::Pair {
                workload,
                center,
                result,
            } => workload < model.workloads.len() && at(center, result),
            Self::Pool(pool, _) => pool < model.pools.len(),
        }
    }

    /// Every result but those of workload and center pairs.
    pub fn all(model: &Model) -> impl Iterator<Item = Self> {
        let workloads = (0..model.workloads.len()).flat_map(|w| {
            WorkloadResult::ALL
                .iter()
                .map(move |&r| Self::Workload(w, r))
        });
        let centers = (0..model.centers.len())
            .flat_map(|k| CenterResult::ALL.iter().map(move |&r| Self::Center(k, r)));
        let pools = (0..model.pools.len())
            .flat_map(|p| PoolResult::ALL.iter().map(move |&r| Self::Pool(p, r)));
        let system = WorkloadResult::ALL
            .iter()
            .map(|&result| Self::System(result));
        workloads
            .chain(system)
            .chain(centers)
            .chain(pools)
            .filter(|metric| metric.exists(model))
    }

    pub fn name(self, model: &Model) -> String {
        match self {
            Self::System(result) => format!("{}.{}", Self::SYSTEM, result.word()),
            Self::Workload(w, result) => format!("{}.{}", model.workloads[w].name, result.word()),
            Self::Center(k, result) => format!("{}.{}", model.centers[k].name, result.word()),
            Self::Pool(pool, result) => format!("{}.{}", model.pools[pool].name, result.word()),
            Self::Pair {
                workload,
                center,
                result,
            } => {
                format!(
                    "{}.{}.{}",
                    model.workloads[workload].name,
                    model.centers[center].name,
                    result.word()
                )
            }
        }
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Self::System(result) | Self::Workload(_, result) => result.dimension(),
            Self::Center(_, result) | Self::Pair { result, .. } => result.dimension(),
            Self::Pool(_, result) => result.dimension(),
        }
    }

    pub fn is_percentile(self) -> bool {
        matches!(self, Self::Workload(_, result) if result.is_percentile())
    }

    /// The same result in `to`, an edited copy of `from`, unless the edit removed it.
    pub fn follow(self, from: &Model, to: &Model) -> Option<Self> {
        let moved = match self {
            Self::System(_) => self,
            Self::Workload(w, result) => Self::Workload(from.follow_workload(w, to)?, result),
            Self::Center(k, result) => Self::Center(from.follow_center(k, to)?, result),
            Self::Pool(pool, result) => Self::Pool(from.follow_pool(pool, to)?, result),
            Self::Pair {
                workload,
                center,
                result,
            } => Self::Pair {
                workload: from.follow_workload(workload, to)?,
                center: from.follow_center(center, to)?,
                result,
            },
        };
        moved.exists(to).then_some(moved)
    }
}
