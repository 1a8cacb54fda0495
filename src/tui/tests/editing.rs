//! Building and changing a model in the panes.

use crossterm::event::Event;

use super::{sample, start};
use crate::tui::Start;

#[test]
fn a_model_is_built_from_nothing() {
    let mut driver = start(Start::New);
    driver
        .play("aCPU<Enter>aDisk<Enter><Tab>aUsers<Enter>ll2<Tab>1s<Enter><Tab>1s<Enter>j1s<Enter>");
    // With D = Z = 1: G(1) = 3 and G(2) = 3 + 2 + 1/2, so X = 6/11 and R = 2/X - 1.
    driver.shows("0.5455/s").shows("2.667 s");
}

#[test]
fn results_follow_typing_and_bad_text_keeps_the_last_good_ones() {
    let mut driver = sample("airline");
    driver.play("j<Enter>5 x 5ms").shows("1.997 s ▼6.2%");
    driver.play("q").shows("1.997 s").shows("expected");
    driver.play("<Enter>").shows("Esc restore");
    assert_eq!(
        driver
            .play("<Esc>")
            .shows("2.128 s")
            .value("Directory.demand"),
        "10 x 5ms"
    );
}

#[test]
fn a_run_of_nudges_is_one_undo_step() {
    let mut driver = sample("airline");
    let nudged = driver.play("+++").shows("airline *").value("CPU.demand");
    assert_eq!(driver.play("u").value("CPU.demand"), "50ms");
    assert!(!driver.says("airline *"));
    assert_eq!(driver.play("<C-r>").value("CPU.demand"), nudged);
}

#[test]
fn rows_are_duplicated_moved_and_deleted() {
    let names = |keys| {
        sample("airline")
            .play(keys)
            .app
            .model()
            .center_names()
            .map(|name| name.to_string())
            .collect::<Vec<_>>()
            .join(",")
    };
    assert_eq!(
        [names("J"), names("jd"), names("jdu")],
        ["Directory,CPU,Data", "CPU,Data", "CPU,Directory,Data"]
    );
    assert_eq!(
        sample("airline").play("y<Esc>").app.model().workloads[0]
            .demands
            .len(),
        4
    );
}

#[test]
fn an_edit_in_a_scenario_is_a_marked_override_that_can_be_reverted() {
    let mut driver = sample("airline");
    driver.play("sFast<Enter>20ms<Enter>").shows("20ms *");
    assert_eq!(
        driver.play(":scenario Base<Enter>").value("CPU.demand"),
        "50ms"
    );
    assert_eq!(driver.play(":set think 50s<Enter>[").value("think"), "50s");
    assert_eq!(driver.play("<Backspace>").value("CPU.demand"), "50ms");
    assert_eq!(
        driver
            .play("RSlow<Enter>YD")
            .app
            .model()
            .scenario_names()
            .map(|name| &**name)
            .collect::<Vec<_>>()[2..],
        ["Slow"]
    );
}

#[test]
fn an_overloaded_model_names_the_center_and_stays_editable() {
    let mut driver = sample("routed-search");
    driver
        .play(":set rate 500<Enter>")
        .shows("Index")
        .shows("444.4/s");
    driver.play(":set Index.copies 6<Enter>").shows("500.0/s");
}

#[test]
fn results_that_are_out_of_date_say_so() {
    let mut driver = sample("airline");
    driver.press("+");
    assert!(driver.says("out of date") && !driver.finish().says("out of date"));
}

#[test]
fn an_approximation_comes_first_and_the_exact_answer_replaces_it() {
    let workload = |w| {
        format!(
            "(name: \"w{w}\", load: Terminal(users: 60, think: 1), demands: {{\"a\": 0.0{w}, \
             \"b\": 0.03}}),"
        )
    };
    let text = format!(
        "(version: 1, centers: [(name: \"a\"), (name: \"b\")], workloads: [{}])",
        (1..5).map(workload).collect::<String>()
    );
    let mut driver = super::Driver::start(Start::Bytes(text.into()), 100, 30, None).unwrap();
    driver
        .wait_for_results()
        .shows("approximate, by Linearizer")
        .finish()
        .shows("exact, by MVA");
}

#[test]
fn a_paste_fills_cells_and_runs_no_command() {
    let mut driver = sample("two-classes");
    driver.event(Event::Paste("1ms\t2ms\r\n3ms\t4ms\r\n".into()));
    let cells = |driver: &super::Driver| {
        (0..2)
            .flat_map(|k| (1..3).map(move |w| (k, w)))
            .map(|(k, w)| {
                driver
                    .app
                    .grid(crate::tui::sheet::Sheet::Demands)
                    .cell(k, w)
                    .unwrap()
                    .text(driver.app.model())
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(cells(&driver), ["1ms", "2ms", "3ms", "4ms"]);
    driver.event(Event::Paste("9ms\tq\nd\t:q!\n".into()));
    assert!(driver.app.request.is_none() && driver.app.question.is_none());
    assert_eq!(cells(&driver), ["1ms", "2ms", "3ms", "4ms"]);
}

#[test]
fn a_route_gives_the_same_answer_as_the_demands_that_it_came_from() {
    let mut driver = sample("airline");
    driver.play("r").shows("Route").shows("2.128 s");
    driver.play(":unroute<Enter>").shows("2.128 s");
}

#[test]
fn a_simulation_checks_the_answer_and_marks_the_charts() {
    sample("central-server")
        .play(":simulate 3%<Enter>")
        .shows("trust")
        .shows("◆")
        .play("+")
        .shows("out of date");
}

#[test]
fn a_demand_is_filled_from_a_utilization_and_a_throughput() {
    assert_eq!(
        sample("airline")
            .play("U40% 200/s<Enter>")
            .value("CPU.demand"),
        "2ms"
    );
    sample("airline")
        .play(":laws N=25 Z=18 V=20 U=30% S=25ms<Enter>")
        .shows("23.67 s");
}

#[test]
fn backing_out_of_a_new_row_removes_it() {
    for keys in ["a<Esc>", "t<Esc>", "p<Esc>"] {
        assert!(
            !sample("airline").play(keys).app.has_unsaved_work(),
            "{keys}"
        );
    }
    assert_eq!(
        sample("airline")
            .play("a<Enter><Enter><Esc>")
            .app
            .model()
            .centers
            .len(),
        4
    );
}
