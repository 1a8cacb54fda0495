//! Reading the files and settings that a command names.

use std::path::Path;

use anyhow::{Context, Result, anyhow};

use super::{
    Usage,
    arguments::{Changes, Input},
    output, usage,
};
use crate::{
    analysis::Failure,
    formats::{
        Document, Format, Opened, ReadError, read_limited, read_path,
        samples::{self, Sample},
    },
    model::{
        Layers, Literal, Model, Parameter, Setting, WorkloadField, limits, printable, suggestion,
    },
    report::render::text::width,
};

pub fn label(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

pub fn sample(name: &str) -> Result<Sample> {
    let name = name.strip_prefix(samples::PREFIX).unwrap_or(name);
    let unknown = || {
        Usage(format!(
            "unknown sample `{name}`; {}",
            suggestion(name, samples::ALL.iter().map(|sample| sample.name))
        ))
    };
    Ok(Sample::named(name).ok_or_else(unknown)?)
}

pub fn bytes(path: &Path, limit: usize) -> Result<Vec<u8>> {
    match path.to_str() {
        Some("-") => read_limited(std::io::stdin().lock(), limit),
        Some(name) if name.starts_with(samples::PREFIX) => Ok(sample(name)?.text.into()),
        _ => read_path(path, limit),
    }
    .with_context(|| format!("cannot read {}", label(path)))
}

/// The error with its file, and its line with a mark under the place.
pub fn located(file: &str, error: &ReadError) -> anyhow::Error {
    let before = printable(&error.context.0);
    let after = printable(&error.context.1);
    let before = before.trim_start();
    let excerpt = if before.is_empty() && after.is_empty() {
        String::new()
    } else {
        format!("\n    {before}{after}\n    {}^", " ".repeat(width(before)))
    };
    match error.position {
        Some(_) => anyhow!("{file}, {error}{excerpt}"),
        None => anyhow!("{file}: {error}"),
    }
}

pub fn setting(text: &str) -> Result<(String, Literal)> {
    let (name, value) = text.rsplit_once('=').ok_or_else(|| {
        Usage(format!(
            "--set {text}: expected PARAMETER=VALUE, as in users=1200"
        ))
    })?;
    Ok((name.into(), Literal::typed(value)))
}

/// Users that take the place of a rate have no measured pause.
fn note_missing_think(before: &Model, after: &Model) {
    let think = |model| Parameter::Workload(0, WorkloadField::Think).number(model);
    let was_open = Parameter::Workload(0, WorkloadField::Rate).exists(before);
    if was_open && think(after) == Some(0.0) {
        output::tell(
            "note",
            "No think time is known, so users never pause. If they do, add --set think=5s.",
        );
    }
}

/// Beside `+50%`, which is relative, `+2` is easily taken for two more.
fn warn_of_plus_signs(base: &Model, settings: &[Setting]) {
    let of_scenarios = base.scenarios.iter().flat_map(|scenario| {
        let entries = scenario.set.iter();
        entries.map(|entry| (&scenario.name[..], &entry.key[..], &entry.value))
    });
    let of_flags = (settings.iter()).map(|each| ("--set", &each.name[..], &each.value));
    for (place, name, value) in of_flags.chain(of_scenarios) {
        if Parameter::resolve(base, name).is_ok_and(|parameter| parameter.is_no_addition(value)) {
            let text = format!(
                "{place} makes {name} {value}, and does not add that. A relative change is written as +50% or x2."
            );
            output::tell("warning", &text);
        }
    }
}

/// `base` in `scenario`, and with the `settings`.
pub fn layered(base: &Model, scenario: Option<usize>, layers: Layers) -> Result<Model> {
    let (model, _) = base.layered(scenario, layers).map_err(usage("--set"))?;
    note_missing_think(base, &model);
    Ok(model)
}

pub fn apply(model: &mut Model, texts: &[String]) -> Result<()> {
    *model = layered(
        model,
        None,
        Layers {
            settings: &settings(texts)?,
            ..Layers::default()
        },
    )?;
    Ok(())
}

pub fn settings(texts: &[String]) -> Result<Vec<Setting>> {
    texts
        .iter()
        .map(|text| setting(text).map(|(name, value)| Setting { name, value }))
        .collect()
}

/// A model as a command sees it.
pub struct Loaded {
    pub label: String,
    pub format: Format,
    /// As read.
    pub document: Document,
    pub scenario: Option<usize>,
    pub settings: Vec<Setting>,
    /// With the scenario and then the settings applied.
    pub model: Model,
}

impl Loaded {
    pub fn read(input: &Input) -> Result<Self> {
        Self::from_bytes(
            &input.file,
            &bytes(&input.file, limits::FILE_BYTES)?,
            &input.changes,
        )
    }

    pub fn from_bytes(path: &Path, bytes: &[u8], changes: &Changes) -> Result<Self> {
        let label = label(path);
        let Opened {
            document,
            format,
            notes,
        } = Opened::from_bytes(bytes).map_err(|error| located(&label, &error))?;
        for note in notes.iter() {
            output::tell("note", note);
        }
        let scenario = changes
            .scenario
            .as_ref()
            .map(|name| document.model.scenario_index(name))
            .transpose()
            .map_err(usage("--scenario"))?
            .flatten();
        let settings = settings(&changes.set)?;
        let model = layered(
            &document.model,
            scenario,
            Layers {
                settings: &settings,
                ..Layers::default()
            },
        )?;
        warn_of_plus_signs(&document.model, &settings);
        Ok(Self {
            label,
            format,
            document,
            scenario,
            settings,
            model,
        })
    }

    /// With the kind of load that `--vary` names, if the model was fitted to the other.
    pub fn varying(mut self, vary: Option<&str>) -> Self {
        let before = self.model.clone();
        if let Some(name) = vary.and_then(|text| text.split('=').next()) {
            // A name that means nothing is refused where it is read.
            let _ = self
                .model
                .edit(|model| model.resolve_converting(name).map(drop));
        }
        note_missing_think(&before, &self.model);
        self
    }

    /// A fault in the model is given its place in the file.
    pub fn explain(&self, failure: impl Into<Failure>) -> anyhow::Error {
        match failure.into() {
            Failure::Model(error) => located(&self.label, &self.document.locate(error)),
            other @ (Failure::Solve(_) | Failure::Fitted(_) | Failure::Unclear { .. }) => {
                anyhow!("{}: {other}", self.label)
            }
        }
    }

    /// The document with the command line's changes in it.
    pub fn edited(&self, model: Model) -> Document {
        let mut document = self.document.clone();
        document.model = model;
        document
    }
}
