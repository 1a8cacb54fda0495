//! What each cell means and accepts, in plain words.

use super::cell::InputCell;
use crate::model::{Load, Parameter, Target, WorkloadField};

impl InputCell {
    /// What may be typed.
    pub fn expected(self) -> String {
        match self {
            _ if !self.plain_choices().is_empty() => {
                let words: Vec<_> = self
                    .plain_choices()
                    .iter()
                    .map(|choice| choice.words)
                    .collect();
                words.join(", ")
            }
            Self::Parameter(Parameter::Workload(_, WorkloadField::Users)) => {
                "a number of users, or a rate such as 300/s for arrivals".into()
            }
            Self::Parameter(Parameter::Workload(_, WorkloadField::Rate)) => {
                "a rate such as 20/s or 600/min, or users, as in 200 users".into()
            }
            Self::Parameter(parameter) => parameter.field().expected(),
            Self::About(about) => about.field().expected(),
            Self::LoadKind(_) => Load::NAMES.join(", "),
            Self::StepCenter { .. } => "the name of a center".into(),
            Self::PoolCenters(_) => "names of centers, with commas between".into(),
            Self::Target(_) => Target::EXPECTED.into(),
            Self::ChangeValue { .. } => {
                "the value in this scenario, or a change such as -33% or x2".into()
            }
            Self::Conditions(_) => "inputs and their values, such as users=50".into(),
            Self::Observed { .. } => {
                "a value, or results and their values, such as throughput=42/s, p99=180ms".into()
            }
            Self::CenterName(_)
            | Self::TypeName { .. }
            | Self::WorkloadName(_)
            | Self::StepName { .. }
            | Self::OperationName(_)
            | Self::PoolName(_) => "a name".into(),
            Self::Routed { .. }
            | Self::TypeOwner(_)
            | Self::TargetStatus(_)
            | Self::ChangeName { .. }
            | Self::Fixed(..) => "nothing".into(),
        }
    }

    /// Within one line at 80 columns.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Parameter(parameter) => parameter.field().help,
            Self::About(about) => about.field().help,
            Self::CenterName(_) => {
                "A center is anything that serves requests: a CPU, a disk, a service."
            }
            Self::TypeName { .. } | Self::TypeOwner(_) => {
                "A kind of machine that this center's copies can be. The plan chooses one."
            }
            Self::WorkloadName(_) => "A workload is one kind of user or request.",
            Self::LoadKind(_) => {
                "Users who pause, jobs that never do, or arrivals at a rate. +/- changes."
            }
            Self::Routed { .. } => "This demand follows from the workload's route. Enter shows it.",
            Self::StepName { .. } => "Every request starts at the first step.",
            Self::StepCenter { .. } => "The center that serves this step.",
            Self::OperationName(_) => {
                "An operation is work that is called: an endpoint, a query, a job."
            }
            Self::PoolName(_) => "A pool limits requests at once: threads, connections, memory.",
            Self::PoolCenters(_) => {
                "A request holds a slot from entering these centers to leaving them."
            }
            Self::Target(_) | Self::TargetStatus(_) => {
                "A goal, such as response_time <= 500ms or Web.utilization <= 70%."
            }
            Self::ChangeName { .. } | Self::ChangeValue { .. } => {
                "How this scenario differs from the base. d takes a change back."
            }
            Self::Conditions(_) => "The inputs under which the real system was measured.",
            Self::Observed { .. } => {
                "What the real system did. A list such as p99=180ms adds a column."
            }
            Self::Fixed(_, why) => why,
        }
    }
}
