//! A table of time and completions at each queue length, for homogeneous models.

use super::{Column, Table};
use crate::{
    analysis::homogeneous::Device,
    formats::ReadError,
    model::{Name, Service},
};

const LAYOUT: &str =
    "the columns are center, queue length, time and completions, and optionally cv";
const LONGEST_QUEUE: f64 = 10_000.0;

pub fn observed_devices(table: &Table) -> Result<Vec<Device>, ReadError> {
    let find = |names: &[&str]| table.columns.iter().find(|column| column.mentions(names));
    let required = |names: &[&str]| -> Result<&Column, ReadError> {
        let column = find(names).ok_or_else(|| {
            ReadError::new(format!("there is no `{}` column; {LAYOUT}", names[0]))
        })?;
        column.problem.clone().map_or(Ok(column), Err)
    };
    let lengths = required(&["length", "queue", "n", "present"])?;
    let times = required(&["time", "t", "seconds"])?;
    let completions = required(&["completions", "c", "departures"])?;
    if table.labels.is_empty() {
        return Err(ReadError::new(format!(
            "there is no column of center names; {LAYOUT}"
        )));
    }
    let mut devices = Vec::<Device>::new();
    for (row, label) in table.labels.iter().enumerate() {
        let name = Name::lossy(label);
        let length = lengths.values[row];
        if length.fract() != 0.0 || length > LONGEST_QUEUE {
            return Err(ReadError::new(format!(
                "a queue length of {name} is missing, fractional or above {LONGEST_QUEUE}; use \
                 whole numbers"
            )));
        }
        let at = devices
            .iter()
            .position(|device| device.name == name)
            .unwrap_or_else(|| {
                devices.push(Device {
                    name,
                    service: Service::Servers(1),
                    cv: None,
                    seen: Default::default(),
                });
                devices.len() - 1
            });
        let or_zero = |value: f64| if value.is_nan() { 0.0 } else { value };
        devices[at].seen.add(
            length as usize,
            or_zero(times.values[row]),
            or_zero(completions.values[row]),
        );
        devices[at].cv = devices[at].cv.or(find(&["cv"])
            .map(|column| column.values[row])
            .filter(|cv| cv.is_finite()));
    }
    Ok(devices)
}
