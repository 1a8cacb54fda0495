//! The editor judges by the requirements, and is never green while something misses.

use rand::{RngExt, SeedableRng};

use super::*;
use crate::{
    analysis::{Evaluator, Study, TargetStatus, plan::PlanRequest, requirements::Scope},
    formats::shapes,
    model::Model,
    report::Tone,
    solver::Control,
    tui::app::TerminalRequest,
};

const REQUIREMENTS: &str = include_str!("../../../tests/fixtures/requirements.ron");
const K8S: &str = include_str!("../../../tests/fixtures/decisions/k8s-scenarios.ron");

fn text(text: &str) -> Driver {
    start(Start::Bytes(text.into()))
}

impl Driver {
    fn is_green(&self) -> bool {
        let answer = self.app.scene().answer().unwrap();
        answer.within(80).any(|(_, note)| note.tone == Tone::Good)
    }
}

#[test]
fn the_top_line_names_a_profile_that_misses() {
    let mut driver = text(include_str!(
        "../../../tests/fixtures/decisions/profile-ignored.ron"
    ));
    assert!(
        !driver
            .shows("Meets the target now, but not in the profile.")
            .is_green()
    );
    driver.play("!").shows("about 250,000 requests queued");
}

#[test]
fn the_tabs_show_which_scenarios_are_met() {
    let mut driver = text(REQUIREMENTS);
    driver
        .event(Event::Resize(120, 36))
        .shows("✓ Base ✓ Zone lost ✗ Sale ✓ Tuned");
    driver
        .play("!<Enter>40%<Enter>")
        .shows("✓ Base ✗ Zone lost");
}

#[test]
fn requirements_are_edited_in_the_base_and_follow_their_scenarios() {
    let mut driver = text(REQUIREMENTS);
    driver.play("]!+j<Enter>all<Enter>RZone<Enter>]:delete-scenario<Enter>");
    let saved = driver.app.document.kept().checked_text().unwrap();
    let expected = r#"requirements: (scenarios: ["Zone", "Tuned"], profile: true, margin: "25%", spare_copy: false, months: 12),"#;
    assert!(saved.contains(expected), "{saved}");
}

#[test]
fn types_are_edited_and_saved_with_their_comments() {
    let mut driver = text(REQUIREMENTS);
    driver.play(":types<Enter><Enter>tiny<Enter>:set Web.servers 2<Enter>");
    let saved = driver.app.document.kept().checked_text().unwrap();
    assert!(
        saved.contains(r#"(name: "Web", copies: 6, type: "tiny", types: ["#),
        "{saved}"
    );
    assert!(
        saved.contains(r#"(name: "tiny", servers: 2, cost: "$35/month"), // The usual one."#),
        "{saved}"
    );
    driver.play("d").shows("give it another first");

    let mut driver = sample("replicas");
    let before = driver.app.model().cost();
    driver.play(":types<Enter>").shows("standard");
    assert_eq!(
        (driver.value("App.standard.cost"), driver.app.model().cost()),
        ("120".into(), before)
    );
}

#[test]
fn an_applied_plan_meets_the_requirements() {
    let mut driver = sample("instance-types");
    assert!(
        !driver
            .shows("Met now, but not with 20% more traffic, nor in Zone lost and Sale day.")
            .is_green()
    );
    driver.play("$:apply<Enter>").shows("Meets the target.");
    assert!(driver.is_green() && driver.app.document.scenario().is_none());
    driver.shows("% if nothing else changes.");
}

// The plan is for Base alone, and its three copies do 150 a second of the sale's 200.
#[test]
fn the_tab_of_a_plan_judges_the_other_scenarios_with_its_sizes() {
    let mut driver = text(
        r#"(version: 1, centers: [(name: "Web", servers: 2, copies: 6, cost: 30)],
        workloads: [(name: "U", load: Open(rate: 100), demands: {"Web": "40ms"})],
        targets: ["response_time <= 100ms"], scenarios: [(name: "Sale", set: {"traffic": 2})])"#,
    );
    assert!(driver.is_green());
    driver
        .play("$<Enter>")
        .shows("but at these sizes not in Sale.");
    assert!(!driver.is_green());
    driver.shows("✓ Sale").play("!").shows("OVERLOADED");

    let mut driver = sample("instance-types");
    driver
        .play("$<Enter>")
        .shows("everywhere at these sizes, unlike today's.");
}

// With room for two under 1.6 erlangs, 49.6% are turned away.
#[test]
fn failures_today_are_told_as_failures_and_not_as_a_missed_target() {
    let mut driver = text(
        r#"(version: 1, centers: [(name: "Pay", discipline: Fcfs, queue_limit: 1)],
        workloads: [(name: "U", load: Open(rate: 8), demands: {"Pay": "200ms"})],
        targets: ["response_time <= 1s"], requirements: (margin: "20%"))"#,
    );
    driver.shows("Meets the target. 49.6% of requests fail.");
    assert!(!driver.shows("but too many requests fail").is_green());
}

#[test]
fn no_scenario_is_renamed_to_the_base() {
    let mut driver = text(REQUIREMENTS);
    driver.play("]RBase<Enter>");
    assert_eq!(driver.app.model().scenario_name(Some(0)), "Zone lost");
}

#[test]
fn models_that_the_editor_starts_have_a_margin_and_opened_ones_keep_theirs() {
    for from in [Start::New, Start::Shape(shapes::ALL[1])] {
        assert_eq!(start(from).value("margin"), "20%");
    }
    assert_eq!(text(K8S).value("margin"), "0");
}

#[test]
fn a_wait_of_next_to_nothing_is_shown_as_none() {
    let mut driver = text(K8S);
    driver
        .event(Event::Resize(200, 70))
        .play("c")
        .shows("pgbouncer wait 0 s 0 s");
}

#[test]
fn quitting_at_once_still_writes_the_report() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    let mut driver = sample("airline");
    driver.press(&format!(":export {}<Enter>q", path.display()));
    assert_eq!(driver.app.request, None);
    assert_eq!(driver.finish().app.request, Some(TerminalRequest::Quit));
    assert!(
        std::fs::read_to_string(path)
            .unwrap()
            .ends_with("</html>\n")
    );
}

/// Two tiers with scenarios and a profile, of which a random part is required.
fn seeded(seed: u64) -> String {
    let rng = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut factor = |most: f64| (100.0 * rng.random_range(0.6..most)).round() / 100.0;
    let (rate, surge, slowed, peak) = (100.0 * factor(2.0), factor(1.5), factor(1.4), factor(1.6));
    let load = match seed % 3 {
        0 => format!(r#"Terminal(users: {}, think: "2s")"#, (2.0 * rate).round()),
        _ => format!("Open(rate: {rate:.0})"),
    };
    let other = [
        "",
        r#""Web.utilization <= 75%""#,
        r#""throughput >= 60""#,
        "",
    ][seed as usize % 4];
    let zone = [r#""-33%""#, "3"][seed as usize % 2];
    let requirements = [
        "",
        r#"margin: "20%""#,
        r#"scenarios: ["Zone"], margin: "30%""#,
        r#"profile: true, margin: "10%""#,
        "spare_copy: true",
    ];
    format!(
        r#"(version: 1, centers: [(name: "Web", copies: 5, cost: 10), (name: "DB", servers: 2, copies: 2, cost: 25)],
        workloads: [(name: "A", load: {load}, demands: {{"Web": "12ms", "DB": "9ms"}})],
        scenarios: [(name: "Surge", set: {{"traffic": {surge}}}), (name: "Zone", set: {{"Web.copies": {zone}}}),
            (name: "Slow", set: {{"DB.speed": "x{slowed}"}})],
        targets: ["response_time <= 50ms", {other}], requirements: ({}),
        profile: [("1h", 1), ("1h", {peak}), ("1h", 0.8)])"#,
        requirements[seed as usize % 5]
    )
}

/// Each scenario and each step of the profile, solved by itself.
fn misses_anywhere(model: &Model) -> bool {
    let scenarios = model
        .base_and_scenarios()
        .map(|each| model.in_scenario(each));
    let steps = model
        .profile
        .steps()
        .iter()
        .map(|step| model.with(Parameter::Traffic, step.factor.value()));
    let misses = |model: Model| match Evaluator::default().solve(&model, &Control::default()) {
        Ok(solution) => TargetStatus::all(&model.parsed_targets().unwrap(), &solution)
            .iter()
            .any(|status| status.is_met() != Some(true)),
        Err(_) => true,
    };
    scenarios.chain(steps).map(Result::unwrap).any(misses)
}

#[test]
fn nothing_is_green_while_a_scenario_or_a_step_of_the_profile_misses() {
    let (mut green_lines, mut green_reports, mut missing) = (0, 0, 0);
    for seed in 0..100 {
        // A named method runs alone, so that no percentile is simulated.
        let mut driver = Driver::start(Start::Bytes(seeded(seed).into()), 80, 24, None).unwrap();
        driver.press(":method exact<Enter>");
        driver.finish();
        let mut model = driver.app.model().clone();
        let misses = misses_anywhere(&model);
        for _ in 0..=model.scenarios.len() {
            assert!(
                !(driver.is_green() && misses),
                "seed {seed}:\n{}",
                driver.screen()
            );
            green_lines += usize::from(driver.is_green());
            driver.play("]");
        }
        missing += usize::from(misses);

        let (control, request) = (
            Control::default(),
            PlanRequest::within(Scope::of(&model, None)),
        );
        let plan = Study::new(&model, Evaluator::default(), &control)
            .plan(&request)
            .unwrap();
        // A report opens with this note.
        if plan.summary()[0].tone == Tone::Good {
            model.resize(plan.after.sizes).unwrap();
            assert!(!misses_anywhere(&model), "seed {seed}");
            green_reports += 1;
        }
    }
    assert!(
        green_lines >= 20 && green_reports >= 5 && missing >= 15,
        "{green_lines}, {green_reports}, {missing}"
    );
}
