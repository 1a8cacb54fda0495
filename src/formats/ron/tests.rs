use proptest::prelude::*;

use super::Document;
use crate::{
    formats::{Opened, samples},
    model::{Literal, Name, Parameter, limits},
    solver::tests::{random, seeded},
};

const VERSION_1: &str = include_str!("../../../tests/fixtures/version-1.ron");

fn edited(text: &str, edit: impl FnOnce(&mut crate::model::Model)) -> String {
    let mut document = Document::read(text).unwrap();
    let change = |model: &mut _| {
        edit(model);
        Ok::<_, ()>(())
    };
    document.model.edit(change).unwrap();
    document.checked_text().unwrap()
}

fn set(text: &str, name: &str, value: &str) -> String {
    edited(text, |model| {
        assert!(model.set_named(name, &Literal::typed(value)).is_ok())
    })
}

fn refusal(from: &str, to: &str) -> String {
    assert!(VERSION_1.contains(from));
    let compiled = |document: Document| {
        document
            .model
            .compile()
            .map(drop)
            .map_err(|error| document.locate(error))
    };
    Document::read(&VERSION_1.replacen(from, to, 1))
        .and_then(compiled)
        .unwrap_err()
        .to_string()
}

#[test]
fn the_frozen_version_1_file_opens_whole() {
    let model = Document::read(VERSION_1).unwrap().model;
    let value = |name| {
        Parameter::resolve(&model, name)
            .unwrap()
            .number(&model)
            .unwrap()
    };
    let expected = [
        ("Web.speed", 1.5),
        ("Lock.coherency", 0.001),
        ("Log.cv", 2.0),
        ("Disk.seek", 0.005),
        ("Orders.rate", 10.0),
        ("Shoppers.priority", 2.0),
        ("Shoppers.Database.visits", 6.0),
        ("Connections.slots", 20.0),
    ];
    assert_eq!(expected.map(|(name, _)| (name, value(name))), expected);
    assert_eq!(
        [
            model.workloads[2].route.len(),
            model.scenarios[0].set.len(),
            model.targets.len(),
            model.measurements.len()
        ],
        [2, 2, 2, 1]
    );
    assert_eq!(
        (
            &*model.notes,
            model.growth.as_deref(),
            model.sweep.as_deref()
        ),
        (
            "Two\nlines",
            Some("8%/month"),
            Some("Shoppers.users=1..100")
        )
    );
}

#[test]
fn an_unchanged_file_saves_as_it_was() {
    for text in samples::ALL
        .iter()
        .map(|sample| sample.text)
        .chain([VERSION_1])
    {
        let document = Document::read(text).unwrap();
        assert_eq!(document.text(), text);
        let fresh = Document {
            model: document.model.clone(),
            ..Document::default()
        };
        assert!(
            Document::read(&fresh.text())
                .unwrap()
                .model
                .has_same_content(&document.model)
        );
    }
}

#[test]
fn changing_a_value_changes_only_that_value() {
    for (name, value, from, to) in [
        ("Shoppers.Web.demand", "45 ms", "\"40ms\"", "\"45 ms\""),
        ("Shoppers.users", "25", "users: 20", "users: 25"),
        ("Shoppers.Database.visits", "3", "6 x 2ms", "3 x 2ms"),
        (
            "Log.servers",
            "2",
            "\"Log\", discipline",
            "\"Log\", servers: 2, discipline",
        ),
    ] {
        assert_eq!(set(VERSION_1, name, value), VERSION_1.replacen(from, to, 1));
    }
}

#[test]
fn renaming_touches_only_the_name_and_its_references() {
    let renamed = edited(VERSION_1, |model| {
        model.center_mut(0).name = Name::lossy("Front")
    });
    assert_eq!(renamed, VERSION_1.replace("\"Web", "\"Front"));
}

#[test]
fn deleting_removes_only_the_row_and_its_references() {
    let kept: String = VERSION_1
        .split_inclusive('\n')
        .filter(|line| !line.contains("Payment API"))
        .collect();
    assert_eq!(
        edited(VERSION_1, |model| drop(model.centers.remove(5))),
        kept
    );
}

#[test]
fn other_encodings_read_like_the_clean_file() {
    let text = VERSION_1
        .replace("Version 1", "Café")
        .replace("\"3ms\"", "\"3000 µs\"");
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(to_bytes)
            .collect()
    };
    let files: [Vec<u8>; 5] = [
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&text).0.into(),
    ];
    for bytes in files {
        let opened = Opened::from_bytes(&bytes).unwrap().document.model;
        assert!(opened.has_same_content(&Document::read(&text).unwrap().model));
    }
}

#[test]
fn faults_name_their_line_and_the_remedy() {
    for (from, to, line, words) in [
        ("Fcfs", "Fcsf", 10, "Fcfs"),
        ("servers: 4", "severs: 4", 7, "servers"),
        ("\"Worker\": \"3ms\"", "\"Wroker\": \"3ms\"", 24, "Worker"),
        ("\"Worker\": \"3ms\"", "\"Web\": \"3ms\"", 24, "twice"),
        ("users: 20", "users: 2.5", 19, "whole"),
        ("\"40ms\"", "\"-40ms\"", 22, "negative"),
        ("0.12", "NaN", 25, "number"),
        ("0.12", "inf", 25, "finite"),
        ("0.12", "\"1,500\"", 25, "1500"),
        ("name: \"Log\"", "name: \"Lock\"", 10, "Lock"),
        ("name: \"Log\"", "name: \"L\\u{1b}[2J\"", 10, "control"),
        ("version: 1", "version: 2", 3, "version 2"),
        (
            "{\"Log\": 0.9}",
            "{\"Log\": 0.9, \"query\": 0.2}",
            34,
            "query",
        ),
    ] {
        let message = refusal(from, to);
        assert!(
            message.contains(&format!("line {line},"))
                && message.contains(words)
                && !message.contains('\x1b'),
            "{to}: {message}"
        );
    }
}

#[test]
fn runaway_input_is_refused() {
    assert!(
        Document::read(&format!("(version: 1, centers: {}", "[".repeat(100_000)))
            .unwrap_err()
            .message
            .contains("nest")
    );
    let centers: String = (0..=limits::CENTERS)
        .map(|k| format!("(name: \"c{k}\"),"))
        .collect();
    assert!(
        Document::read(&format!(
            "(version: 1, centers: [{centers}], workloads: [])"
        ))
        .unwrap_err()
        .message
        .contains("2500")
    );
    assert!(refusal("users: 20", "users: 2e9").contains("line 19"));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_model_saved_and_loaded_is_equal(
        seed: u64,
        name in "\\PC{0,12}",
        notes in "(?s).{0,30}",
    ) {
        let mut document = Document {
            model: random::model(seed),
            ..Document::default()
        };
        document.model.notes = notes.into();
        document
            .model
            .edit(|model| Name::parse(&name).map(|name| model.workload_mut(0).name = name))
            .ok();
        prop_assert!(
            Document::read(&document.text())
                .unwrap()
                .model
                .has_same_content(&document.model)
        );
    }

    /// The fuzz target's checks, on the fixture with a piece moved.
    #[test]
    fn damaged_files_get_a_message_or_save(
        from in 0..VERSION_1.len(),
        length in 0..40usize,
        to in 0..VERSION_1.len() - 40,
    ) {
        let mut bytes = VERSION_1.as_bytes().to_vec();
        let piece: Vec<_> = bytes
            .drain(from..(from + length).min(VERSION_1.len()))
            .collect();
        bytes.splice(to..to, piece);
        crate::harness::fuzz::model_file(&bytes);
    }
}

/// Found by fuzzing: a priority of zero was left out of the file however it was spelt, and `-0`
/// lost its sign.
#[test]
fn a_default_value_in_an_unusual_spelling_saves() {
    ["-0", "0.", "00", "0,", ",0", "1e-639"]
        .into_iter()
        .for_each(crate::harness::fuzz::typed_text);
}

#[test]
fn a_change_to_any_field_is_saved_and_seen_by_the_check() {
    let originals = [
        VERSION_1,
        include_str!("../../../tests/fixtures/calls.ron"),
        include_str!("../../../tests/fixtures/sized.ron"),
        include_str!("../../../tests/fixtures/requirements.ron"),
    ]
    .map(|text| Document::read(text).unwrap());
    let mut untried: Vec<_> = crate::model::all_fields().map(|field| field.name).collect();
    for (original, parameter) in originals.iter().flat_map(|original| {
        let required = crate::model::RequirementField::ALL
            .iter()
            .map(|&field| Parameter::Requirement(field));
        Parameter::all(&original.model)
            .chain(required)
            .map(move |each| (original, each))
    }) {
        let value = match parameter.field().name {
            "speedup" => Literal::text("1 1.5"),
            "channel" | "unit" => Literal::text("Another"),
            "next" | "pool" | "calls" => Literal::text(""),
            "per" => Literal::text(&original.model.centers[0].name),
            "profile" if parameter == Parameter::Profile => Literal::text("2x for 1min"),
            "scenarios" => Literal::text("all"),
            _ if parameter.value(&original.model).is_none() => Literal::Number(3.0),
            _ => parameter.nudged(&original.model, true).unwrap(),
        };
        let mut changed = original.clone();
        if changed
            .model
            .edit(|model| model.set(parameter, &value))
            .is_err()
            || changed == *original
        {
            continue;
        }
        let saved = Document::read(&changed.checked_text().unwrap())
            .unwrap()
            .model;
        assert_eq!(
            parameter.value(&saved),
            parameter.value(&changed.model),
            "{parameter:?}"
        );
        assert!(!saved.has_same_content(&original.model), "{parameter:?}");
        untried.retain(|&name| name != parameter.field().name);
    }
    assert_eq!(untried, ["name", "growth", "sweep", "notes"]);
}

#[test]
fn a_saved_traffic_scales_all_but_batch_jobs() {
    let text = include_str!("../../../tests/fixtures/traffic.ron");
    let document = Document::read(text).unwrap();
    assert_eq!(document.text(), text);
    let sale = document.model.in_scenario(Some(0)).unwrap();
    let loads: Vec<_> = sale
        .workloads
        .iter()
        .map(|each| each.load.intensity())
        .collect();
    assert_eq!(loads, [150.0, 30.0, 2.0]);
}

#[test]
fn limits_retries_and_a_profile_are_read_saved_and_renamed() {
    let text = include_str!("../../../tests/fixtures/overload.ron");
    let mut document = Document::read(text).unwrap();
    assert_eq!(document.text(), text);
    let network = document.model.compile().unwrap();
    assert_eq!(network.stations[1].admission.patience, Some(60.0));
    assert_eq!(network.classes[0].caller.pause_after(2), 0.2);
    assert_eq!(network.pools[0].all_slots(), 50);
    assert_eq!(document.model.profile.length(), 910.0);
    let edit = |model: &mut crate::model::Model| {
        model.center_mut(0).name = crate::model::Name::parse("Front")?;
        for (name, value) in [("timeout", ""), ("profile", "1x for 1min, 2.5x for 10s")] {
            model.set_named(name, &crate::model::Literal::typed(value))?;
        }
        Ok::<_, crate::model::ModelError>(())
    };
    document.model.edit(edit).unwrap();
    let saved = document.checked_text().unwrap();
    assert!(
        saved.contains(r#"per: "Front""#) && saved.contains(r#"("10s", 2.5)"#),
        "{saved}"
    );
    assert_eq!(
        Document::read(&saved).unwrap().model.workloads[0].timeout,
        None
    );
}

#[test]
fn every_spelling_that_ron_allows_is_read_and_kept() {
    let text = r##"(r#version: 0x1, centers: [(r#name: "A", servers: 0x10, copies: 2u32, r#discipline: r#Fcfs)],
        workloads: [(name: r#"W"#, load: r#Terminal(users: 0b101, think: 1.5f64), demands: {"A": 0o10})])"##;
    let model = Document::read(text).unwrap().model;
    let (center, workload) = (&model.centers[0], &model.workloads[0]);
    assert_eq!(
        (
            center.servers.get(),
            center.copies.get(),
            center.discipline.name()
        ),
        (16, 2, "Fcfs")
    );
    assert_eq!(
        (workload.load.intensity(), workload.demands[0].value.total()),
        (5.0, 8.0)
    );
    assert_eq!(set(text, "A.copies", "3"), text.replace("2u32", "3"));
}
