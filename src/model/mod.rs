//! The document as the user wrote it, and its compilation to a checked numeric [`Network`].

mod admission;
mod calls;
mod center;
mod compile;
mod cost;
mod cycles;
mod demand;
mod disk;
mod document;
mod error;
mod field;
pub mod figures;
mod fitted;
mod flow;
mod follow;
mod instance;
pub mod limits;
mod lookup;
mod metric;
mod name;
mod network;
mod numeral;
mod operation;
mod parameter;
mod percentile;
mod pool;
mod profile;
mod quantity;
mod reconcile;
mod relative;
mod requirements;
mod resize;
mod route;
mod rows;
mod sense;
mod setting;
mod size;
mod speedup;
mod sweep;
mod target;
mod units;
mod validate;
mod variability;
mod workload;

#[cfg(test)]
mod tests;

pub use calls::{CallGroup, Calls, Manner};
pub use center::{Balance, Center, CenterField, Discipline, Kind};
pub use demand::{Demand, DemandField};
pub use disk::{Disk, DiskField};
pub use document::{AboutField, FORMAT_VERSION, Measurement, Model, Scenario, TargetRow};
pub use error::{Key, ModelError, Path};
pub use field::{Field, FieldValue, Form};
pub use fitted::{
    BACKGROUND, CapacityRange, FitError, FittedCapacity, Origin, RangeEnd, TestedUsers,
};
pub use flow::{Flow, Stop};
pub use instance::{InstanceType, TypeField};
pub use lookup::{choose, cycle, split_list};
pub use metric::{CenterResult, Metric, OperationResult, PoolResult, WorkloadResult};
pub use name::{Name, list, markup, printable, suggestion, unused_name};
pub use network::*;
pub use numeral::{plain, rounded};
pub use operation::{Calling, Operation, OperationField};
pub use parameter::Parameter;
pub use percentile::Percentile;
pub use pool::{Member, Pool, PoolField};
pub use profile::{Profile, ProfileStep};
pub use quantity::{
    BillingPeriod, Count, Denomination, Dimension, Factor, Literal, Money, Period, Quantity, Rate,
    Ratio, Time,
};
pub use relative::{Deferred, Layers, Setting};
pub use requirements::{RequirementField, Requirements};
pub use route::{Step, StepField};
pub use rows::{Entries, Entry, RowId};
pub use size::{Size, SizeField, TestedSize};
pub use speedup::{SoftKnee, Speedup, Usl, UslField};
pub use sweep::Sweep;
pub use target::{Growth, Relation, Target};
pub use validate::too_many;
pub use variability::{Phase, Variability};
pub use workload::{Load, Workload, WorkloadField};

/// Every field of every table.
pub fn all_fields() -> impl Iterator<Item = &'static Field> {
    (CenterField::ALL.iter().map(|each| each.field()))
        .chain(UslField::ALL.iter().map(|each| each.field()))
        .chain(DiskField::ALL.iter().map(|each| each.field()))
        .chain(WorkloadField::ALL.iter().map(|each| each.field()))
        .chain(DemandField::ALL.iter().map(|each| each.field()))
        .chain(StepField::ALL.iter().map(|each| each.field()))
        .chain(PoolField::ALL.iter().map(|each| each.field()))
        .chain(AboutField::ALL.iter().map(|each| each.field()))
        .chain(SizeField::ALL.iter().map(|each| each.field()))
        .chain(OperationField::ALL.iter().map(|each| each.field()))
        .chain(TypeField::ALL.iter().map(|each| each.field()))
        .chain(RequirementField::ALL.iter().map(|each| each.field()))
        .chain([Parameter::Profile.field(), &calls::COUNT])
}
