//! The commands that start from measurements or from another program's files.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::{
    Status, Usage, arguments,
    input::{self, Loaded, label, located},
    output::{confirm_replacing, show, tell, warn, with_progress, write_model},
    usage,
};
use crate::{
    analysis::{
        self, Evaluator, Study,
        fit::{Fit, Options, Role, Shape},
        homogeneous::{Observation, Variant},
        laws,
    },
    formats::{
        Document, Encoding, Format,
        measured::{Audience, Import, Made, Reading, Refusal},
        table::{self, Overrides, Table},
    },
    model::{Count, Dimension, Parameter, Size, choose, limits},
    report::{Topic, topics::fit::Fitted},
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

/// `--size` begins with a count, or else names a column.
fn size_column(arguments: &arguments::Fit) -> Option<&String> {
    let is_name = |text: &&String| text.trim_start().starts_with(char::is_alphabetic);
    arguments.size.as_ref().filter(is_name)
}

fn options(arguments: &arguments::Fit) -> Result<Options> {
    let size = arguments.size.as_deref();
    let size = size.filter(|_| size_column(arguments).is_none());
    let shape = arguments.shape.as_deref().map(Shape::parse);
    Ok(Options {
        size: size.map(Size::parse).transpose().map_err(usage("--size"))?,
        shape: shape.transpose().map_err(usage("--shape"))?,
    })
}

fn overrides(arguments: &arguments::Fit) -> Result<Overrides> {
    let columns = &arguments.columns;
    let named = [
        (Role::Users, &columns.users),
        (Role::Throughput, &columns.throughput),
        (Role::Offered, &columns.offered),
        (Role::Response, &columns.response),
        (Role::Utilization, &columns.utilization),
    ];
    let mut overrides = Overrides {
        ignored: columns.ignore.clone(),
        table: columns.table.clone(),
        zone: columns.zone,
        ..Overrides::default()
    };
    overrides.columns.extend(
        named
            .into_iter()
            .flat_map(|(role, names)| names.iter().map(move |name| (role, name.clone()))),
    );
    let sizes = size_column(arguments).map(|name| (Role::Size, name.clone()));
    overrides.columns.extend(sizes);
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

fn read_file(path: &Path) -> Result<Reading> {
    let reading = with_progress("reading", |control| {
        if path == Path::new("-") {
            Reading::of(&label(path), std::io::stdin().lock(), None, control)
        } else {
            Reading::of_path(path, control)
        }
    });
    reading.map_err(|error| located(&label(path), &error))
}

/// With the readers' remarks under it, which may show its cause.
fn refused(arguments: &arguments::Fit, import: &Import, refusal: Refusal) -> anyhow::Error {
    let names = crate::model::list(arguments.data.iter().map(|path| label(path)));
    let fault = match refusal {
        Refusal::Read(error) => located(&names, &error),
        Refusal::Fit(failure) => anyhow!("{names}: {failure}"),
    };
    let remarks = import.notes.iter().chain(&import.warnings);
    anyhow!(
        "{fault}{}",
        remarks
            .map(|line| format!("\n    {line}"))
            .collect::<String>()
    )
}

fn write_if_asked(output: Option<&Path>, document: &Document) -> Result<Status> {
    output.map_or(Ok(Status::Done), |path| {
        write_model(path, document, Format::of_path(path))
    })
}

pub fn fit(arguments: &arguments::Fit) -> Result<Status> {
    let overrides = overrides(arguments)?;
    let options = options(arguments)?;
    if let Some(path) = arguments.output.as_deref().filter(|_| !arguments.yes) {
        confirm_replacing(path)?;
    }
    let readings = arguments
        .data
        .iter()
        .map(|path| read_file(path))
        .collect::<Result<Vec<_>>>()?;
    let has_traces = readings.iter().any(Reading::has_traces);
    if options != Options::default() && (has_traces || arguments.model.is_some()) {
        return Err(Usage(
            "--size and --shape are for a new model of a load test or of monitoring; leave them out here".into(),
        )
        .into());
    }
    let mut import = Import::new(Audience::CommandLine);
    if let Some(file) = &arguments.model {
        if !readings.is_empty() {
            let read = import.read(&readings, &overrides).map(drop);
            read.map_err(|error| refused(arguments, &import, error.into()))?;
        }
        return fit_model(arguments, file, import);
    }
    let made = with_progress("fitting", |control| {
        import.model(&readings, &overrides, &options, control)
    });
    let mut made = made.map_err(|refusal| refused(arguments, &import, refusal))?;
    input::apply(made.model_mut(), &arguments.changes.set)?;
    let document = made.model_mut().clone().into();
    match made {
        Made::Traced(traced) => deliver(arguments, &traced.warnings, &document, &traced),
        Made::Fitted(fit) => deliver_fit(arguments, import, fit, &document),
    }
}

/// Holds the model in `file` against the imported data, or calibrates its free inputs to that.
fn fit_model(arguments: &arguments::Fit, file: &Path, import: Import) -> Result<Status> {
    let mut loaded = Loaded::from_bytes(
        file,
        &input::bytes(file, limits::FILE_BYTES)?,
        &arguments.changes,
    )?;
    warn(&import.warnings);
    if let Some(data) = &import.data {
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
            Study::new(&loaded.model, Evaluator::command(Choice::Auto), control).validation()
        })?;
        for line in &import.notes {
            tell("note", line);
        }
        return deliver(
            arguments,
            &[],
            &loaded.edited(loaded.model.clone()),
            &validated,
        );
    }
    let fit = with_progress("calibrating", |control| {
        analysis::fit::calibrate(&loaded.model, &free, control)
    })
    .map_err(|failure| loaded.explain(failure))?;
    let document = loaded.edited(fit.model.clone());
    deliver_fit(arguments, import, fit, &document)
}

fn deliver_fit(
    arguments: &arguments::Fit,
    import: Import,
    fit: Fit,
    document: &Document,
) -> Result<Status> {
    let fitted = Fitted {
        formats: import.formats,
        columns: import.notes,
        fit,
    };
    deliver(arguments, &fitted.fit.warnings, document, &fitted)
}

/// Writes the model if asked, and shows `topic` unless the model took its place.
fn deliver(
    arguments: &arguments::Fit,
    warnings: &[String],
    document: &Document,
    topic: &impl Topic,
) -> Result<Status> {
    warn(warnings);
    let output = arguments.output.as_deref();
    write_if_asked(output, document)?;
    if output == Some(Path::new("-")) {
        Ok(Status::Done)
    } else {
        show(topic, arguments.printing.format)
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
    if !arguments.yes {
        confirm_replacing(&arguments.output)?;
    }
    write_model(
        &arguments.output,
        &loaded.edited(loaded.model.clone()),
        format,
    )
}
