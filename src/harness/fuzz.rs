//! What must hold for any input to the parsers. Each function panics if it does not.
#![expect(
    clippy::panic,
    reason = "a panic is how a fuzz target reports a finding"
)]

use std::sync::{Arc, LazyLock};

use crate::{
    analysis::{fit, laws},
    formats::{Document, Opened, jmva, measured, samples::Sample, table},
    model::{Dimension, Growth, Literal, Metric, Model, Name, Parameter, Sweep, Target},
    solver::Control,
};

fn assert_saves(document: &Document) {
    if let Err(error) = document.checked_text() {
        panic!("{error} in\n{}", document.text());
    }
}

/// A model file either gets a message, or saves unchanged and survives edits.
pub fn model_file(bytes: &[u8]) {
    let Ok(text) = std::str::from_utf8(bytes) else {
        return drop(Opened::from_bytes(bytes));
    };
    let Ok(document) = Document::read(text) else {
        return;
    };
    assert_eq!(document.text(), text);
    let _ = document.model.compile();
    let parameters: Vec<_> = Parameter::all(&document.model).take(200).collect();
    let nudge = |model: &mut Model| {
        for &parameter in parameters.iter().skip(bytes.len() % 5).step_by(5) {
            let _ = model.edit(|model| {
                if parameter.exists(model) {
                    model.set(parameter, &parameter.nudged(model, true)?)
                } else {
                    Ok(())
                }
            });
        }
    };
    let rename = |model: &mut Model| {
        if let Some(center) = model.centers.first_mut() {
            Arc::make_mut(center).name = Name::lossy("a \"new\" name");
        }
    };
    let edits: [&dyn Fn(&mut Model); 5] = [
        &nudge,
        &rename,
        &|model| drop(model.centers.pop()),
        &|model| model.centers.reverse(),
        &|model| model.workloads.clear(),
    ];
    for edit in edits {
        let mut edited = document.clone();
        let done = edited.model.edit(|model| {
            edit(model);
            Ok::<_, ()>(())
        });
        if done.is_ok() {
            assert_saves(&edited);
        }
    }
}

/// Whatever is typed into a cell or given as an argument.
pub fn typed_text(text: &str) {
    static SHOPS: LazyLock<Vec<Document>> = LazyLock::new(|| {
        ["web-shop", "routed-search"]
            .iter()
            .filter_map(|name| Document::read(Sample::named(name)?.text).ok())
            .collect()
    });
    for dimension in [
        Dimension::Time,
        Dimension::Rate,
        Dimension::Count,
        Dimension::Share,
        Dimension::Ratio,
    ] {
        assert!(dimension.parse(text).ok().is_none_or(f64::is_finite));
    }
    let _ = (
        Growth::parse(text),
        Name::parse(text),
        laws::parse_given(text).map(|given| laws::derive(&[given])),
    );
    for document in SHOPS.iter() {
        let model = &document.model;
        let _ = (
            Parameter::resolve(model, text),
            Metric::resolve(model, text),
            Target::parse(model, text),
            Sweep::parse(model, text),
        );
        let mut edited = document.clone();
        for parameter in Parameter::all(model).skip(text.len() % 4).step_by(4) {
            let _ = edited.model.edit(|model| {
                if parameter.exists(model) {
                    model.set(parameter, &Literal::typed(text))
                } else {
                    Ok(())
                }
            });
        }
        assert_saves(&edited);
    }
}

/// A file of measurements, in any format, either gets a message, or gives finite estimates.
pub fn table_file(bytes: &[u8]) {
    let overrides = table::Overrides::default();
    let Ok(reading) = measured::Reading::of("", bytes, None, &Control::default()) else {
        return;
    };
    let import = || measured::Import::new(measured::Audience::CommandLine);
    let readings = vec![reading; 2];
    let _ = import().read(&readings, &overrides);
    let mut import = import();
    if readings[0].has_traces() {
        let _ = import.model(
            &readings[..1],
            &overrides,
            &fit::Options::default(),
            &Control::default(),
        );
        return;
    }
    let data = import.read(&readings[..1], &overrides).cloned();
    let table = import.table;
    let _ = (
        table::observed_devices(&table),
        table.clone().join(table, None),
    );
    let Ok(data) = data else {
        return;
    };
    // A load test's fit takes many solves, which would starve the parsers of attention.
    if (data.all(fit::Role::Users).next().is_none() || bytes.len().is_multiple_of(64))
        && let Ok(fit) = fit::fit(&data, &fit::Options::default(), &Control::default())
    {
        assert!(
            fit.estimates
                .iter()
                .all(|estimate| estimate.value.is_finite())
        );
    }
}

/// One reader, by the name in its "Read as ...", either gives a message or rows. Nothing is fitted.
pub fn one_reader(format: &str, bytes: &[u8]) {
    let read = measured::read_as(format, bytes);
    assert!(read.is_some(), "no reader is named `{format}`");
    let Some(Ok(reading)) = read else {
        return;
    };
    let mut import = measured::Import::new(measured::Audience::CommandLine);
    if let Ok(data) = import.read(&[reading], &table::Overrides::default()) {
        let rows = data.series.first().map(|first| first.values.len());
        assert!(
            data.series
                .iter()
                .all(|series| Some(series.values.len()) == rows)
        );
    }
}

/// A JMVA file either gets a message, or gives a model that saves in both formats.
pub fn jmva_file(bytes: &[u8]) {
    if let Ok(opened) = Opened::from_bytes(bytes) {
        assert_saves(&opened.document);
        let _ = jmva::export(&opened.document.model);
    }
}
