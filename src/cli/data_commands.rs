//! The commands that start from measurements or from another program's files.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::{
    Status, Usage,
    arguments::{self, Columns},
    input::{self, Loaded, label, located},
    output::{show, tell, warn, with_progress, write_model},
    usage,
};
use crate::{
    analysis::{
        self, Effort, Study,
        fit::{Data, Role},
        homogeneous::{Observation, Variant},
        laws,
    },
    formats::{
        Document, Encoding, Format,
        table::{self, Overrides, Table},
    },
    model::{Count, Dimension, Parameter, choose, limits},
    report::topics::fit::Fitted,
    solver::Choice,
};

pub fn laws(arguments: &arguments::Laws) -> Result<Status> {
    let given = arguments
        .known
        .iter()
        .map(|text| laws::parse_given(text))
        .collect::<Result<Vec<_>, _>>()
        .map_err(usage("laws"))?;
    let derivation = laws::derive(&given);
    if matches!(
        arguments.printing.format,
        arguments::Format::Csv | arguments::Format::Json
    ) {
        warn(derivation.contradictions.iter().chain(&derivation.warnings));
    }
    show(&derivation, arguments.printing.format).map(|_| {
        if derivation.contradictions.is_empty() {
            Status::Done
        } else {
            Status::Failed
        }
    })
}

fn overrides(columns: &Columns) -> Result<Overrides> {
    let named = [
        (Role::Users, &columns.users),
        (Role::Throughput, &columns.throughput),
        (Role::Response, &columns.response),
        (Role::Utilization, &columns.utilization),
    ];
    let mut overrides = Overrides {
        ignored: columns.ignore.clone(),
        ..Overrides::default()
    };
    overrides.columns.extend(
        named
            .into_iter()
            .flat_map(|(role, names)| names.iter().map(move |name| (role, name.clone()))),
    );
    if let Some(text) = &columns.think {
        match Dimension::Time.parse(text) {
            Ok(think) => overrides.constants.push((Role::Think, think)),
            Err(_) => overrides.columns.push((Role::Think, text.clone())),
        }
    }
    if let Some(text) = &columns.rate {
        overrides.constants.push((
            Role::Throughput,
            Dimension::Rate.parse(text).map_err(usage("--rate"))?,
        ));
    }
    for text in &columns.servers {
        let parsed = text
            .rsplit_once('=')
            .and_then(|(center, count)| Some((center, Count::parse(count).ok()?.get())));
        let (center, count) = parsed
            .filter(|(_, count)| (1..=limits::SERVERS).contains(count))
            .ok_or_else(|| Usage(format!("--servers {text}: expected CENTER=N, as in CPU=8")))?;
        overrides.servers.push((center.trim().into(), count as u32));
    }
    Ok(overrides)
}

fn read_table(path: &Path) -> Result<Table> {
    Table::from_bytes(&input::bytes(path, table::FILE_BYTES)?)
        .map_err(|error| located(&label(path), &error))
}

/// The data, and lines that say how it was read. `None` if no file is named.
fn read_data(arguments: &arguments::Fit) -> Result<Option<(Data, Vec<String>)>> {
    let overrides = overrides(&arguments.columns)?;
    let Some((first, rest)) = arguments.data.split_first() else {
        return Ok(None);
    };
    let names = crate::model::list(arguments.data.iter().map(|path| label(path)));
    let table = rest.iter().try_fold(read_table(first)?, |table, path| {
        table
            .join(read_table(path)?)
            .map_err(|error| located(&names, &error))
    })?;
    let selection = table
        .select(&overrides)
        .map_err(|error| located(&names, &error))?;
    Ok(Some((
        selection
            .data(&table, &overrides)
            .map_err(|error| located(&names, &error))?,
        [selection.describe(&table), table.notes].concat(),
    )))
}

fn write_if_asked(output: Option<&Path>, document: &Document) -> Result<Status> {
    output.map_or(Ok(Status::Done), |path| {
        write_model(path, document, Format::of_path(path))
    })
}

pub fn fit(arguments: &arguments::Fit) -> Result<Status> {
    let data = read_data(arguments)?;
    let output = arguments.output.as_deref();
    let format = arguments.printing.format;
    let columns = data
        .as_ref()
        .map(|(_, columns)| columns.clone())
        .unwrap_or_default();
    let to_terminal = output != Some(Path::new("-"));
    let (fit, document) = match &arguments.model {
        Some(file) => {
            let mut loaded = Loaded::from_bytes(
                file,
                &input::bytes(file, limits::FILE_BYTES)?,
                &arguments.changes,
            )?;
            if let Some((data, _)) = &data {
                loaded.model.measurements = analysis::fit::measurements_from(data, &loaded.model)
                    .map_err(|failure| loaded.explain(failure))?;
                loaded.model.validate()?;
            }
            let free = arguments
                .free
                .iter()
                .map(|name| Parameter::resolve(&loaded.model, name))
                .collect::<Result<Vec<_>, _>>()
                .map_err(usage("--free"))?;
            if free.is_empty() {
                let validated = with_progress("solving", |control| {
                    Study::new(&loaded.model, Effort::command(Choice::Auto), control).validation()
                })?;
                for line in columns.iter() {
                    tell("note", line);
                }
                write_if_asked(output, &loaded.edited(loaded.model.clone()))?;
                return if to_terminal {
                    show(&validated, format)
                } else {
                    Ok(Status::Done)
                };
            }
            let fit = with_progress("calibrating", |control| {
                analysis::fit::calibrate(&loaded.model, &free, control)
            })
            .map_err(|failure| loaded.explain(failure))?;
            let document = loaded.edited(fit.model.clone());
            (fit, document)
        }
        None => {
            let data = data.map(|(data, _)| data).unwrap_or_default();
            let name = arguments
                .data
                .first()
                .map(|path| label(path))
                .unwrap_or_default();
            let read_as = || {
                columns
                    .iter()
                    .map(|line| format!("\n    {line}"))
                    .collect::<String>()
            };
            let mut fit = with_progress("fitting", |control| analysis::fit::fit(&data, control))
                .map_err(|failure| anyhow!("{name}: {failure}{}", read_as()))?;
            fit.sign(Path::new(&name));
            input::apply(&mut fit.model, &arguments.changes.set)?;
            let document = fit.model.clone().into();
            (fit, document)
        }
    };
    warn(&fit.warnings);
    write_if_asked(output, &document)?;
    if to_terminal {
        show(&Fitted { columns, fit }, format)
    } else {
        Ok(Status::Done)
    }
}

pub fn homogeneous(arguments: &arguments::Homogeneous) -> Result<Status> {
    let bytes = input::bytes(&arguments.file, limits::FILE_BYTES)?;
    let name = label(&arguments.file);
    let is_model = Encoding::decode(&bytes).is_ok_and(|(text, _)| {
        text.trim_start().starts_with(['(', '<', '/']) || text.contains("workloads")
    });
    let study = if is_model {
        let loaded = Loaded::from_bytes(&arguments.file, &bytes, &arguments.changes)?;
        let observe = |control: &_| {
            Observation::simulated(&loaded.model, &arguments.simulating.settings(), control)?
                .study(control)
        };
        with_progress("simulating", observe).map_err(|failure| loaded.explain(failure))?
    } else {
        let devices = Table::from_bytes(&bytes)
            .and_then(|table| table::observed_devices(&table))
            .map_err(|error| located(&name, &error))?;
        with_progress("solving", |control| {
            Observation::measured(devices)?.study(control)
        })
        .map_err(|failure| anyhow!("{name}: {failure}"))?
    };
    write_if_asked(
        arguments.output.as_deref(),
        &study.models[choose(&arguments.save, &Variant::NAMES)?]
            .0
            .clone()
            .into(),
    )?;
    if arguments.output.as_deref() == Some(Path::new("-")) {
        Ok(Status::Done)
    } else {
        show(&study, arguments.printing.format)
    }
}

pub fn convert(arguments: &arguments::Convert) -> Result<Status> {
    let loaded = Loaded::read(&arguments.input)?;
    let format = match loaded.format {
        Format::Ron if arguments.output == Path::new("-") => Format::Jmva,
        _ => Format::of_path(&arguments.output),
    };
    write_model(
        &arguments.output,
        &loaded.edited(loaded.model.clone()),
        format,
    )
}
