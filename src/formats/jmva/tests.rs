use super::{export, import};
use crate::{
    model::Sweep,
    solver::tests::{assert_close, sample, solve},
};

/// One closed class of two jobs over a queue and a delay.
fn file(extra: &str) -> String {
    let station = |kind: &str, name: &str, time: f64, visits: f64| {
        format!(
            r#"<{kind} name="{name}"><servicetimes><servicetime customerclass="Jobs">{time}</servicetime></servicetimes><visits><visit customerclass="Jobs">{visits}</visit></visits></{kind}>"#
        )
    };
    let stations =
        station("listation", "A &amp; B", 0.5, 2.0) + &station("delaystation", "Net", 1.0, 1.0);
    format!(
        r#"<?xml version="1.0"?><model><parameters><classes number="1"><closedclass name="Jobs" population="2"/></classes><stations number="2">{stations}</stations></parameters>{extra}</model>"#
    )
}

#[test]
fn an_imported_model_matches_the_closed_form() {
    let (model, notes) = import(&file("")).unwrap();
    // The machine repairman: G(1) = 2 and G(2) = 1 + 1 + 1/2.
    assert_close(solve(&model).throughput(), 2.0 / 2.5, 1e-12);
    assert_eq!(&*model.centers[0].name, "A & B");
    assert!(notes.concat().contains("per visit to A & B"));
}

#[test]
fn a_what_if_becomes_the_sweep() {
    let (model, _) = import(&file(
        r#"<whatIf className="Jobs" type="Customer Numbers" values="1.0;3.0;5.0"/>"#,
    ))
    .unwrap();
    assert_eq!(
        Sweep::parse(&model, model.sweep.as_deref().unwrap())
            .unwrap()
            .values,
        [1.0, 3.0, 5.0]
    );
}

#[test]
fn export_and_import_change_no_result() {
    for name in [
        "airline",
        "web-shop",
        "two-classes",
        "many-cores",
        "routed-search",
        "lock-contention",
    ] {
        let model = sample(name);
        let before = solve(&model);
        let after = solve(&import(&export(&model).unwrap().0).unwrap().0);
        for (before, after) in before.workloads.iter().zip(&after.workloads) {
            assert_close(after.throughput, before.throughput, 1e-9);
            assert_close(after.response_time, before.response_time, 1e-9);
        }
    }
}

#[test]
fn what_jmva_cannot_hold_is_named() {
    let notes = export(&sample("connection-pool"))
        .unwrap()
        .1
        .join(" ")
        .to_lowercase();
    assert!(
        ["pool", "scenario", "target"]
            .iter()
            .all(|word| notes.contains(word)),
        "{notes}"
    );
}

#[test]
fn faults_are_named() {
    assert!(
        import(&file("").replace("population=\"2\"", "population=\"-2\""))
            .unwrap_err()
            .to_string()
            .contains("line 1")
    );
    assert!(import(&file("")[..200]).is_err());
}
