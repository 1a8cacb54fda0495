//! What each cell means and accepts, in plain words.

use super::Field;
use crate::model::{CenterField as C, Growth, Load, Parameter, StepField, Target, WorkloadField as W};

impl Field {
    /// What may be typed.
    pub fn expected(self) -> String {
        match self {
            Self::Parameter(parameter) => parameter.expected(),
            Self::LoadKind(_) => Load::NAMES.join(", "),
            Self::StepCenter { .. } => "the name of a center".into(),
            Self::PoolCenters(_) => "names of centers, with commas between".into(),
            Self::Target(_) => Target::EXPECTED.into(),
            Self::ChangeValue { .. } => "the value in this scenario".into(),
            Self::Measured { observed: false, .. } => "inputs and their values, such as users=50".into(),
            Self::Measured { .. } => "results and their values, such as throughput=42/s, response_time=180ms".into(),
            Self::Growth => Growth::EXPECTED.into(),
            Self::Sweep => "a parameter and its values, such as users=1..200".into(),
            _ => "a name".into(),
        }
    }

    /// Within one line at 80 columns.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Parameter(Parameter::Center(_, field)) => match field {
                C::Kind => "At a queue, requests wait for a server. At a delay, nobody waits.",
                C::Servers => "Cores or threads that share one queue.",
                C::Copies => "Identical replicas, each with its own queue and a share of the work.",
                C::Speed => "Divides every service time here: 2 is twice as fast.",
                C::Speedup | C::Contention | C::Coherency => {
                    "For imperfect scaling: the total rate with 1, 2, 3... requests present."
                }
                C::Discipline => "Ps shares, Fcfs takes turns, Lcfs newest first, Priority, Hol by rank.",
                C::Cv => "How much service times vary: 0 not at all, 1 exponential, 3 long-tailed.",
                C::Channel => "Disks that name the same channel take turns to transfer.",
                C::Seek => "Mean time to move the arm.",
                C::Latency => "Mean time until the sector comes round: half a rotation.",
                C::Transfer => "Time on the channel, per visit.",
                C::Rotation => "What a visit loses each time it finds the channel busy.",
            },
            Self::Parameter(Parameter::Workload(_, W::Think)) => {
                "How long a user pauses between an answer and the next request."
            }
            Self::Parameter(Parameter::Workload(_, W::Rate)) => {
                "How often requests arrive, however slow the system is."
            }
            Self::Parameter(Parameter::Workload(_, W::Priority)) => {
                "Larger is more urgent, at centers whose discipline is Priority or Hol."
            }
            Self::Parameter(Parameter::Workload(..) | Parameter::Load) => {
                "How many users or jobs there are. Each has one request at a time."
            }
            Self::Parameter(Parameter::Demand { .. }) => {
                "Service that one request needs here, without waiting: 40ms, or 6 x 2ms."
            }
            Self::Parameter(Parameter::Step { field: StepField::Service, .. }) => {
                "Service that one visit to this step needs, without waiting."
            }
            Self::Parameter(Parameter::Step { .. }) => {
                "Where a request goes next, by chance. What is left of 1 ends it."
            }
            Self::Parameter(Parameter::Slots(_)) => "The most requests that can be inside the pool's centers at once.",
            Self::CenterName(_) => "A center is anything that serves requests: a CPU, a disk, a service.",
            Self::WorkloadName(_) => "A workload is one kind of user or request.",
            Self::LoadKind(_) => "Terminal users pause, batch jobs never do, open requests just arrive.",
            Self::Routed { .. } => "This demand follows from the workload's route. Enter shows it.",
            Self::StepName { .. } => "Every request starts at the first step.",
            Self::StepCenter { .. } => "The center that serves this step.",
            Self::PoolName(_) => "A pool limits requests at once: threads, connections, memory.",
            Self::PoolCenters(_) => "A request holds a slot from entering these centers to leaving them.",
            Self::Target(_) | Self::TargetStatus(_) => {
                "A goal, such as response_time <= 500ms or Web.utilization <= 70%."
            }
            Self::ChangeName { .. } | Self::ChangeValue { .. } => {
                "How this scenario differs from the base. d takes a change back."
            }
            Self::Measured { .. } => "What the real system did, and under which inputs.",
            Self::Title => "The title of reports.",
            Self::Growth => "How fast the load grows, such as 8%/month, to see when targets break.",
            Self::Sweep => "The x axis that charts open with, such as users=1..200.",
            Self::Notes => "Where the figures came from, and anything else worth remembering.",
            Self::Fixed(_, why) => why,
        }
    }
}
