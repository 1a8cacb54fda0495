//! Percentiles in the editor. The expected values are those of M/M/c.

use crossterm::event::Event;
use insta::assert_snapshot;

use super::start;
use crate::tui::{Start, driver::Driver};

fn workers(targets: &str) -> Driver {
    let text = format!(
        r#"(version: 1, centers: [(name: "Workers", servers: 5)], targets: [{targets}],
        workloads: [(name: "Jobs", load: Open(rate: 4), demands: {{"Workers": "exactly 1 x 1s"}})])"#
    );
    let mut driver = start(Start::Bytes(text.into()));
    driver.event(Event::Resize(100, 36));
    driver
}

#[test]
fn one_key_serves_in_turn_and_one_undoes_it() {
    let mut driver = workers(r#""p99 <= 7s""#);
    driver
        .shows("MISSED: ~8.9")
        .shows("Do requests wait their turn at Workers, as for a worker? If so, p99 is 6.08 s, and its target is met. Press T for yes");
    driver.play("T").shows("met: 6.08");
    assert_eq!(driver.value("discipline"), "Fcfs");
    assert_eq!(driver.play("u").value("discipline"), "Ps");
    assert_eq!(driver.play("V2<Enter>").value("cv"), "2");
}

#[test]
fn a_default_is_asked_about_only_where_a_target_turns_on_it() {
    for targets in ["", r#""p99 <= 100s""#] {
        assert!(!workers(targets).says("If so"), "{targets}");
    }
    let mut driver = workers(r#""p99 <= 7s""#);
    driver
        .play("T")
        .shows("Do a few requests need far more work at Workers");
    assert!(!driver.play("X").says("If so"));
    assert_eq!(driver.value("cv"), "1");
    assert_eq!(
        workers(r#""p99 <= 7s""#)
            .play("TV")
            .shows("MISSED")
            .value("cv"),
        "2"
    );
}

#[test]
fn the_distribution_has_the_target_on_it() {
    assert_snapshot!(
        "percentiles",
        workers(r#""p99 <= 12s""#)
            .play("P")
            .shows("p99 target")
            .screen()
    );
}

#[test]
fn visits_stay_exact_through_edits() {
    let mut driver = workers("");
    driver.play(":set visits 3<Enter>:set service 200ms<Enter>");
    assert_eq!(driver.value("demand"), "exactly 3 x 200ms");
}
