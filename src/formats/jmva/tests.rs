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

fn exported(centers: &str, workloads: &str, rest: &str) -> Result<(String, String), String> {
    let model = crate::solver::tests::model(centers, workloads, rest);
    export(&model)
        .map(|(xml, notes)| (xml, notes.join(" ")))
        .map_err(|error| error.to_string())
}

#[test]
fn an_export_holds_only_what_jmt_can_load() {
    let speedup = r#"(name: "A", speedup: [1, 2, 4, 5])"#;
    let jobs = |name: &str, jobs: u32| {
        format!(r#"(name: "{name}", load: Batch(jobs: {jobs}), demands: {{"A": 1}}),"#)
    };
    let open = r#"(name: "U", load: Open(rate: 1), demands: {"A": 0.5})"#;
    let (xml, notes) = exported(speedup, &jobs("U", 2), r#"sweep: "users=1..8""#).unwrap();
    assert!(
        xml.contains(">1.0;0.5<") && !xml.contains("whatIf"),
        "{xml}"
    );
    assert!(
        notes.contains("speedup of A") && notes.contains("sweep"),
        "{notes}"
    );
    assert!(
        exported(speedup, open, "")
            .unwrap_err()
            .contains("speedup of A")
    );
    let two = jobs("U", 3) + &jobs("V", 5);
    let has_what_if = |sweep: &str| {
        exported(r#"(name: "A")"#, &two, sweep)
            .unwrap()
            .0
            .contains("whatIf")
    };
    assert!(has_what_if(r#"sweep: "load=1;2""#) && !has_what_if(r#"sweep: "load=0.5;1""#));
    assert_eq!(
        exported(r#"(name: "A", servers: 2)"#, open, "").unwrap().1,
        ""
    );
}

#[test]
fn a_variable_takes_the_what_if_of_its_own_kind() {
    let what_ifs = r#"<whatIf className="Jobs" type="Think Time" values="1"/>
        <whatIf className="Jobs" stationName="A &amp; B" type="Service Time" values="0.5"/>"#;
    let (model, _) = import(&file(what_ifs).replace(">0.5<", ">$S<")).unwrap();
    assert_close(solve(&model).throughput(), 2.0 / 2.5, 1e-12);
}
