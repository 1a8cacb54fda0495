//! The names of a model's results, such as `Shoppers.response_time`.

use super::{
    Dimension, Kind, Model, ModelError, Percentile,
    error::refuse,
    lookup::{only, owner_and_field, owner_pairs, owners},
    quantity::excerpt,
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
    Operation(usize, OperationResult),
    /// Of all the servers that have a price.
    Cost,
}

/// Declares the results of one kind of owner, with the word for each and what it measures. The last
/// is any percentile of a time, whose word has a prefix.
macro_rules! results {
    ($Table:ident {
        $($Variant:ident = $word:literal in $dimension:ident,)*
        ; $Any:ident = $prefix:literal, offering $offered:expr
    }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $Table {
            $($Variant,)*
            $Any(Percentile),
        }

        impl $Table {
            /// Those that are no percentile.
            pub const FIXED: &[Self] = &[$(Self::$Variant),*];

            fn offered() -> impl Iterator<Item = Self> {
                Self::FIXED.iter().copied().chain($offered.map(Self::$Any))
            }

            pub fn word(self) -> String {
                match self {
                    $(Self::$Variant => $word.into(),)*
                    Self::$Any(percentile) => format!("{}{percentile}", $prefix),
                }
            }

            fn dimension(self) -> Dimension {
                match self {
                    $(Self::$Variant => Dimension::$dimension,)*
                    Self::$Any(_) => Dimension::Time,
                }
            }

            fn named(word: &str) -> Option<Self> {
                match word {
                    $($word => Some(Self::$Variant),)*
                    _ => Percentile::parse(word.strip_prefix($prefix)?).map(Self::$Any),
                }
            }
        }
    };
}

const OFFERED_WAITS: [Percentile; 2] = [Percentile::P80, Percentile::P99];

results!(WorkloadResult {
    Throughput = "throughput" in Rate,
    ResponseTime = "response_time" in Time,
    InSystem = "in_system" in Ratio,
    Offered = "offered" in Rate,
    Failed = "failed" in Share,
    Attempts = "attempts" in Ratio,
    ; Percentile = "", offering Percentile::USUAL
});

results!(CenterResult {
    Utilization = "utilization" in Share,
    QueueLength = "queue_length" in Ratio,
    ResidenceTime = "residence_time" in Time,
    Throughput = "throughput" in Rate,
    WaitTime = "wait_time" in Time,
    WaitProbability = "wait_probability" in Share,
    TurnedAway = "turned_away" in Share,
    Abandoned = "abandoned" in Share,
    ; WaitPercentile = "wait_", offering OFFERED_WAITS
});

results!(PoolResult {
    Utilization = "utilization" in Share,
    WaitTime = "wait_time" in Time,
    WaitProbability = "wait_probability" in Share,
    Waiting = "waiting" in Ratio,
    TurnedAway = "turned_away" in Share,
    Abandoned = "abandoned" in Share,
    ; WaitPercentile = "wait_", offering OFFERED_WAITS
});

results!(OperationResult {
    ResponseTime = "response_time" in Time,
    Failed = "failed" in Share,
    ; Percentile = "", offering Percentile::USUAL
});

impl CenterResult {
    pub fn is_wait(self) -> bool {
        match self {
            Self::WaitTime | Self::WaitProbability | Self::WaitPercentile(_) => true,
            Self::Utilization
            | Self::QueueLength
            | Self::ResidenceTime
            | Self::Throughput
            | Self::TurnedAway
            | Self::Abandoned => false,
        }
    }

    fn is_loss(self) -> bool {
        matches!(self, Self::TurnedAway | Self::Abandoned)
    }
}

/// Like [`owner_and_field`], for a field that may itself hold a dot, as `p99.9` does.
fn owner_and_result(text: &str) -> (Option<&str>, String) {
    let (before, last) = owner_and_field(text);
    match before.map(owner_and_field) {
        Some((owner, first)) if !last.is_empty() && last.bytes().all(|c| c.is_ascii_digit()) => {
            (owner, format!("{first}.{last}"))
        }
        _ => (before, last),
    }
}

impl Metric {
    const SYSTEM: &str = "system";
    const COST: &str = "cost";

    pub fn resolve(model: &Model, text: &str) -> Result<Self, ModelError> {
        // `response_time.p95` and `response_time_p95` both mean `p95`.
        let short = text
            .trim()
            .replace("response_time.p", "p")
            .replace("response_time_p", "p");
        let (owner, field) = owner_and_result(&short);
        if field == Self::COST {
            if owner.is_some_and(|owner| !owner.trim().eq_ignore_ascii_case(Self::SYSTEM)) {
                refuse!("only the whole model has a cost as a result; write just `cost`");
            }
            return Ok(Self::Cost);
        }
        let percentile = field.strip_prefix("wait_").unwrap_or(&field);
        if Percentile::is_meant_by(percentile) && Percentile::parse(percentile).is_none() {
            refuse!("`{}` is not {}", excerpt(percentile), Percentile::EXPECTED);
        }
        let field = match &field[..] {
            "latency" => "response_time",
            "rps" | "tps" | "qps" => "throughput",
            other => other,
        };
        let readings = Self::readings(model, owner, field);
        if let [Self::Center(k, result)] = readings.concat()[..]
            && result.is_wait()
            && !Self::Center(k, result).exists(model)
        {
            refuse!(
                "{} has no servers to wait for; use its residence_time",
                model.centers[k].name
            );
        }
        let readings = readings.map(|mut found| {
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
    fn readings(model: &Model, owner: Option<&str>, word: &str) -> [Vec<Self>; 6] {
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
        // Without an owner, a result is a whole request's.
        let of_operations = OperationResult::named(word).filter(|_| owner.is_some());
        let operations = of_operations
            .into_iter()
            .flat_map(|result| {
                owners(owner, model.operation_names()).map(move |o| Self::Operation(o, result))
            })
            .collect();
        // A pool has nothing but its waits to be asked about, so it is the likelier owner of one.
        if word.starts_with("wait_") {
            [workloads, pools, centers, pairs, system, operations]
        } else {
            [workloads, centers, pools, pairs, system, operations]
        }
    }

    pub fn exists(self, model: &Model) -> bool {
        let at = |k: usize, result: CenterResult| {
            model
                .centers
                .get(k)
                .is_some_and(|center| match center.kind {
                    Kind::Delay => result != CenterResult::Utilization && !result.is_wait(),
                    Kind::Queue => center.speedup.is_none() || !result.is_wait(),
                })
        };
        match self {
            Self::System(result) => !matches!(result, WorkloadResult::Percentile(_)),
            Self::Workload(w, _) => w < model.workloads.len(),
            Self::Center(k, result) => at(k, result),
            Self::Pair {
                workload,
                center,
                result,
            } => {
                workload < model.workloads.len()
                    && at(center, result)
                    && !result.is_wait()
                    && !result.is_loss()
            }
            Self::Pool(pool, _) => pool < model.pools.len(),
            Self::Operation(o, _) => o < model.operations.len(),
            Self::Cost => true,
        }
    }

    /// Every result but those of workload and center pairs, and the unusual percentiles.
    pub fn all(model: &Model) -> impl Iterator<Item = Self> {
        let workloads = (0..model.workloads.len())
            .flat_map(|w| WorkloadResult::offered().map(move |r| Self::Workload(w, r)));
        let centers = (0..model.centers.len())
            .flat_map(|k| CenterResult::offered().map(move |r| Self::Center(k, r)));
        let pools = (0..model.pools.len())
            .flat_map(|p| PoolResult::offered().map(move |r| Self::Pool(p, r)));
        let operations = (0..model.operations.len())
            .flat_map(|o| OperationResult::offered().map(move |r| Self::Operation(o, r)));
        let system = WorkloadResult::offered().map(Self::System);
        workloads
            .chain(system)
            .chain(centers)
            .chain(pools)
            .chain(operations)
            .chain(model.cost().map(|_| Self::Cost))
            .filter(|metric| metric.exists(model))
    }

    pub fn name(self, model: &Model) -> String {
        match self {
            Self::Cost => Self::COST.into(),
            Self::Operation(o, result) => format!("{}.{}", model.operations[o].name, result.word()),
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
            Self::Operation(_, result) => result.dimension(),
            Self::Cost => Dimension::Money,
        }
    }

    pub fn percentile_of(workload: usize, percentile: Percentile) -> Self {
        Self::Workload(workload, WorkloadResult::Percentile(percentile))
    }

    /// Of a response time or of a wait.
    pub fn percentile(self) -> Option<Percentile> {
        match self {
            Self::Workload(_, WorkloadResult::Percentile(percentile))
            | Self::Operation(_, OperationResult::Percentile(percentile))
            | Self::Center(_, CenterResult::WaitPercentile(percentile))
            | Self::Pool(_, PoolResult::WaitPercentile(percentile)) => Some(percentile),
            _ => None,
        }
    }

    /// Whether it is zero, or one attempt, or the throughput, unless requests can fail.
    pub fn is_about_failures(self) -> bool {
        use WorkloadResult::{Attempts, Failed, Offered};
        match self {
            Self::System(result) | Self::Workload(_, result) => {
                matches!(result, Offered | Failed | Attempts)
            }
            Self::Center(_, result) | Self::Pair { result, .. } => result.is_loss(),
            Self::Operation(_, result) => result == OperationResult::Failed,
            Self::Cost => false,
            Self::Pool(_, result) => {
                matches!(result, PoolResult::TurnedAway | PoolResult::Abandoned)
            }
        }
    }

    /// Whether it is read off a distribution of times, and so has an accuracy of its own.
    pub fn is_tail(self) -> bool {
        self.percentile().is_some()
            || matches!(self, Self::Operation(_, OperationResult::ResponseTime))
            || matches!(self, Self::Center(_, result) if result.is_wait())
    }

    /// The same result in `to`, an edited copy of `from`, unless the edit removed it.
    pub fn follow(self, from: &Model, to: &Model) -> Option<Self> {
        let moved = match self {
            Self::System(_) | Self::Cost => self,
            Self::Workload(w, result) => Self::Workload(from.follow_workload(w, to)?, result),
            Self::Center(k, result) => Self::Center(from.follow_center(k, to)?, result),
            Self::Operation(o, result) => Self::Operation(from.follow_operation(o, to)?, result),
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
