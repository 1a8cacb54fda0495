//! An operation: a piece of work that workloads and other operations call.

use serde::Deserialize;

use super::{
    Calls, Count, Demand, Entries, Field, FieldValue, Literal, Model, ModelError, Name, Path,
    RowId, Time, calls::CALLS, field::fields, lookup::index_of, workload,
};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Operation {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    #[serde(default = "OperationField::pool")]
    pub pool: Option<Name>,
    #[serde(default)]
    pub demands: Entries<Demand>,
    #[serde(default = "OperationField::calls")]
    pub calls: Calls,
    #[serde(default = "OperationField::timeout")]
    pub timeout: Option<Time>,
    #[serde(default = "OperationField::retries")]
    pub retries: Count,
    #[serde(default = "OperationField::backoff")]
    pub backoff: Time,
}

fields! {
    /// The inputs of an operation, in the order of their columns.
    pub enum OperationField of Operation besides [id, name, demands] {
        Pool in pool: Option<Name> = None => Field::text("pool")
            .expecting("the name of a pool")
            .column("Pool")
            .help("It holds a slot of this from its start to its end, calls included."),
        Calls in calls: Calls = Calls::default() => CALLS.prominent(),
        Timeout in timeout: Option<Time> = None => workload::TIMEOUT,
        Retries in retries: Count = Count::whole(0) => workload::RETRIES,
        Backoff in backoff: Time = Time::whole(0) => workload::BACKOFF,
    }
}

/// A row that can make calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calling {
    Workload(usize),
    Operation(usize),
}

impl Operation {
    pub fn new(name: Name) -> Self {
        Self {
            id: RowId::default(),
            name,
            pool: OperationField::pool(),
            demands: Entries::default(),
            calls: OperationField::calls(),
            timeout: OperationField::timeout(),
            retries: OperationField::retries(),
            backoff: OperationField::backoff(),
        }
    }
}

impl Model {
    pub fn operation_names(&self) -> impl Iterator<Item = &Name> + Clone {
        self.operations.iter().map(|operation| &operation.name)
    }

    pub fn operation_index(&self, name: &str) -> Result<usize, ModelError> {
        index_of("operation", name, self.operation_names())
    }

    pub fn operation_mut(&mut self, index: usize) -> &mut Operation {
        std::sync::Arc::make_mut(&mut self.operations[index])
    }

    /// The workloads, and then the operations.
    pub fn callers(&self) -> impl Iterator<Item = Calling> + Clone + use<> {
        let operations = (0..self.operations.len()).map(Calling::Operation);
        (0..self.workloads.len())
            .map(Calling::Workload)
            .chain(operations)
    }

    pub fn calls_of(&self, caller: Calling) -> Option<&Calls> {
        match caller {
            Calling::Workload(w) => Some(&self.workloads.get(w)?.calls),
            Calling::Operation(o) => Some(&self.operations.get(o)?.calls),
        }
    }

    pub(super) fn calls_mut(&mut self, caller: Calling) -> &mut Calls {
        match caller {
            Calling::Workload(w) => &mut self.workload_mut(w).calls,
            Calling::Operation(o) => &mut self.operation_mut(o).calls,
        }
    }

    pub fn name_of_caller(&self, caller: Calling) -> &Name {
        match caller {
            Calling::Workload(w) => &self.workloads[w].name,
            Calling::Operation(o) => &self.operations[o].name,
        }
    }

    pub(super) fn set_calls(&mut self, caller: Calling, value: &Literal) -> Result<(), ModelError> {
        let find = |name: &str| Ok(self.operations[self.operation_index(name)?].name.clone());
        let mut calls = Calls::parse(value, &find)?;
        let own = self.calls_mut(caller);
        calls.keep_identities(own);
        *own = calls;
        Ok(())
    }
}

impl Calling {
    pub(super) fn path(self) -> Path {
        match self {
            Self::Workload(w) => Path::row("workloads", w),
            Self::Operation(o) => Path::row("operations", o),
        }
    }
}
