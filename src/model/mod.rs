//! The document as the user wrote it, and its compilation to a checked numeric [`Network`].

mod compile;
mod demand;
mod document;
mod error;
mod flow;
pub mod limits;
mod metric;
mod name;
mod network;
mod numeral;
mod parameter;
mod quantity;
mod reconcile;
mod rows;
mod setting;
mod speedup;
mod sweep;
mod target;
mod validate;
mod variability;

#[cfg(test)]
mod tests;

pub use demand::Demand;
pub use document::*;
pub use error::{Key, ModelError, Path};
pub use flow::{Flow, Stop};
pub use metric::{CenterResult, Metric, PoolResult, WorkloadResult};
pub use name::{Name, list, markup, printable, suggestion, unused_name};
pub use network::*;
pub use numeral::{plain, rounded};
pub use parameter::{CenterField, DemandField, Parameter, StepField, WorkloadField};
pub use quantity::{Count, Dimension, Factor, Literal, Quantity, Rate, Ratio, Time};
pub use rows::{Entries, Entry, RowId};
pub use setting::{cycle, split_list};
pub use speedup::Speedup;
pub use sweep::Sweep;
pub use target::{Growth, Target};
pub use validate::too_many;
pub use variability::{Phase, Variability};
