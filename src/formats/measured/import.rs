//! From files to a model, the same way for the command line and for the editor's preview.

use super::{
    Reading,
    combine::{Combined, combine},
    contradiction,
};
use crate::{
    analysis::{
        Failure,
        fit::{self, Data, Fit, Options, Role, mean},
        traces::{Busy, Known, Traced},
    },
    formats::{
        ReadError,
        table::{Overrides, Remark, Table},
    },
    model::Model,
    solver::Control,
};

/// Who reads the remarks. The editor has keys for flags, and shows each column's role itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Audience {
    CommandLine,
    Editor,
}

/// What has been found so far. After a refusal, it may show the cause.
pub struct Import {
    audience: Audience,
    /// Empty while the files cannot be combined, and for traces.
    pub table: Table,
    pub data: Option<Data>,
    /// Of each file.
    pub formats: Vec<&'static str>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// A model, with the readers' warnings among its own.
pub enum Made {
    Fitted(Fit),
    Traced(Traced),
}

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Fit(#[from] Failure),
}

impl Made {
    pub fn model_mut(&mut self) -> &mut Model {
        match self {
            Self::Fitted(fit) => &mut fit.model,
            Self::Traced(traced) => &mut traced.model,
        }
    }
}

impl Refusal {
    pub fn without_flags(self) -> Self {
        match self {
            Self::Read(error) => error.without_flags().into(),
            Self::Fit(failure) => failure.without_flags().into(),
        }
    }
}

impl Import {
    pub fn new(audience: Audience) -> Self {
        Self {
            audience,
            table: Table::default(),
            data: None,
            formats: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    fn tell(&mut self, remarks: &[Remark]) {
        for remark in remarks {
            let text = match self.audience {
                Audience::CommandLine => remark.for_command_line(),
                Audience::Editor => remark.text.clone(),
            };
            if remark.is_warning {
                &mut self.warnings
            } else {
                &mut self.notes
            }
            .push(text);
        }
    }

    /// The figures in `readings`, once they have been held against each other.
    pub fn read(
        &mut self,
        readings: &[Reading],
        overrides: &Overrides,
    ) -> Result<&Data, ReadError> {
        self.formats = readings.iter().map(|reading| reading.format).collect();
        let Combined { table, overrides } = combine(readings, overrides)?;
        let selected = table
            .select(&overrides)
            .and_then(|selection| Ok((selection.data(&table, &overrides)?, selection)));
        match &selected {
            Ok((data, selection)) => {
                self.tell(&selection.remarks(&table, &overrides, data));
                self.notes.extend(match self.audience {
                    Audience::CommandLine => selection.describe(&table),
                    Audience::Editor => selection.describe_assumptions(&table),
                });
            }
            Err(_) => self.tell(&table.remarks),
        }
        self.table = table;
        let (data, _) = selected?;
        contradiction::check_rows(&data, &self.table)?;
        Ok(self.data.insert(data))
    }

    /// From the traces among `readings`, or else fitted to their figures.
    pub fn model(
        &mut self,
        readings: &[Reading],
        overrides: &Overrides,
        options: &Options,
        control: &Control,
    ) -> Result<Made, Refusal> {
        if readings.iter().any(Reading::has_traces) {
            let known = self.known_of_traces(readings, overrides)?;
            let spans = readings.iter().filter_map(Reading::spans).flatten();
            let mut traced = Traced::of(spans.collect(), &known, control)?;
            traced.notes.splice(0..0, self.notes.iter().cloned());
            traced.warnings.splice(0..0, self.warnings.iter().cloned());
            return Ok(Made::Traced(traced));
        }
        let mut fit = fit::fit(self.read(readings, overrides)?, options, control)?;
        fit.warnings.splice(0..0, self.warnings.iter().cloned());
        fit.sign(readings.first().map_or("", |first| &first.name).as_ref());
        Ok(Made::Fitted(fit))
    }

    /// The other files beside traces give utilizations, and perhaps the rate.
    fn known_of_traces(
        &mut self,
        readings: &[Reading],
        overrides: &Overrides,
    ) -> Result<Known, ReadError> {
        let rate = overrides
            .constants
            .iter()
            .find(|(role, _)| *role == Role::Throughput);
        let mut known = Known {
            rate: rate.map(|(_, rate)| *rate),
            servers: overrides.servers.clone(),
            utilizations: Vec::new(),
        };
        let of_files = Overrides {
            servers: Vec::new(),
            constants: Vec::new(),
            ..overrides.clone()
        };
        for reading in readings {
            self.notes
                .push(format!("Read {} as {}.", reading.name, reading.format));
            if reading.has_traces() {
                self.tell(&reading.found.remarks);
                continue;
            }
            let mut own = Self::new(self.audience);
            let data = own.read(std::slice::from_ref(reading), &of_files)?;
            let mean = |values: &[f64]| mean(values.iter().copied()).max(0.0);
            known
                .utilizations
                .extend(data.all(Role::Utilization).map(|series| Busy {
                    name: series.name.to_string(),
                    share: mean(&series.values),
                    servers: series.servers,
                }));
            if let Some(series) = data
                .all(Role::Throughput)
                .next()
                .filter(|_| known.rate.is_none())
            {
                known.rate = Some(mean(&series.values));
                self.notes.push(format!(
                    "The rate is the mean throughput in {}.",
                    reading.name
                ));
            }
            let warnings = own.table.remarks.iter().filter(|remark| remark.is_warning);
            self.warnings
                .extend(warnings.map(|remark| format!("{}: {}", reading.name, remark.text)));
        }
        Ok(known)
    }
}
