//! The cheapest configuration, and what a cost does to the other commands.

use serde_json::{Value, json};

use super::{assert_near, json, run};

const FILE: &str = "tests/fixtures/cost.ron";

// Web is M/M/1 at 100 a second in each copy, so 140 a second take 1 / (100 - 140 / copies).
// The database adds its 5 ms and hardly any waiting from 3 servers on.
#[test]
fn the_plan_has_its_cost_its_sizes_and_the_solution_there() {
    let plan = json(&format!("plan {FILE} --vary Web.copies=1..50"));
    assert_eq!(
        (&plan["set"], &plan["proven"]),
        (&json!({"Web.copies": 3}), &json!(true))
    );
    assert_near(&plan["cost"], 3.0 * 10.0 + 8.0 * 2.5, 0.0);
    assert_near(
        &plan["workloads"][0]["response_time"],
        0.005 + 1.0 / (100.0 - 140.0 / 3.0),
        1e-6,
    );
    // Three copies bear 150 a second, which takes ln(150 / 140) / ln(1.1) months.
    assert_near(&plan["purchases"][0]["months"], 0.724, 0.02);
    assert_eq!(plan["purchases"][0]["set"]["Web.copies"], 4);
}

#[test]
fn a_target_that_nothing_meets_exits_with_3() {
    let ran = run(&format!(
        "plan {FILE} --target response_time<=14ms --format json"
    ));
    let plan: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(
        (ran.status, &plan["cost"], &plan["unmet"][0]),
        (3, &Value::Null, &json!("response_time<=14ms"))
    );
    assert!(ran.out.contains("The work itself must get quicker"));
}

#[test]
fn wrong_questions_are_refused_with_a_remedy() {
    for (line, words) in [
        ("plan sample:many-cores", "--target"),
        ("plan sample:replicas --months 3", "--growth"),
        (
            "plan sample:replicas --vary App.speed",
            "copies, servers and slots",
        ),
        (
            "plan sample:replicas --vary App.copies=0..3",
            "between 1 and",
        ),
    ] {
        let ran = run(line);
        assert!(
            ran.status == 2 && ran.err.contains(words),
            "{line}: {}",
            ran.err
        );
    }
}

#[test]
fn the_cost_is_in_solutions_comparisons_advice_and_reports() {
    assert_near(&json(&format!("solve {FILE}"))["cost"], 100.0, 0.0);
    assert_near(
        &json(&format!("compare {FILE}"))["scenarios"][1]["differences"][0]["absolute"],
        80.0,
        0.0,
    );
    assert!(
        run(&format!("advise {FILE}"))
            .out
            .contains("For the money, Web with 2 servers gains most")
    );
    assert_eq!(run(&format!("check {FILE} --target cost<=99")).status, 3);
    // Even where today's sizes are overloaded.
    let report = run(&format!("report {FILE} --format markdown --set rate=900")).out;
    assert!(
        report
            .lines()
            .filter(|line| !line.is_empty())
            .nth(2)
            .unwrap()
            .starts_with("Change Web from 8 to"),
        "{report}"
    );
}
