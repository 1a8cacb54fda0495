//! What the screen shows, leaves out and never cuts off.

use crossterm::event::Event;

use super::{Driver, sample, start};
use crate::{formats::samples, tui::Start};

fn model(load: &str, demand: &str, targets: &str) -> Driver {
    let text = format!(
        r#"(version: 1, centers: [(name: "Desk")], targets: [{targets}],
        workloads: [(name: "Jobs", load: {load}, demands: {{"Desk": "{demand}"}})])"#
    );
    start(Start::Bytes(text.into()))
}

#[test]
fn unused_fields_are_only_in_the_inspector() {
    let mut driver = sample("airline");
    driver.event(Event::Resize(160, 48));
    for word in ["Speedup", "Discipline", "Priority", "Growth", "Sweep"] {
        assert!(!driver.says(word), "{word}");
    }
    driver
        .play(" ")
        .shows("Discipline shared All present share the servers");
    driver
        .play("jjjjjj<Enter>in turn<Enter><Esc>")
        .shows("Copies Discipline");
    assert_eq!(driver.shows("in turn").value("CPU.discipline"), "Fcfs");
}

#[test]
fn the_answer_is_whole_sentences_at_every_width() {
    for each in samples::ALL.iter().take(6) {
        let mut driver = sample(each.name);
        for width in [30, 56, 80, 120] {
            driver.send(Event::Resize(width, 24));
            let screen = driver.screen();
            assert!(
                screen
                    .lines()
                    .nth(1)
                    .is_some_and(|line| line.ends_with('.')),
                "{screen}"
            );
        }
    }
}

// M/M/1 with 30 of a possible 60 an hour: twice the service time, and 3 minutes at 40 an hour.
#[test]
fn answers_come_in_the_units_that_were_typed() {
    model("Open(rate: \"30/h\")", "1min", "\"response_time <= 3min\"")
        .shows("30.00/h 2.000 min")
        .shows("caps throughput at 60/h")
        .shows("Meets the target. Traffic can grow 33%.")
        .shows("req/h");
    model("Open(rate: \"90/h\")", "1min", "")
        .shows("Overloaded: Desk is asked for 150%")
        .shows("just under 60/h");
}

#[test]
fn a_quick_model_is_not_drawn_flat_on_zero() {
    let load = "Terminal(users: 10, think: 5)";
    let mut near = model(load, "25ms", "");
    near.event(Event::Resize(160, 48))
        .shows("Response time, ms ─");
    let mut far = model(load, "25ms", "\"response_time <= 2s\"");
    far.event(Event::Resize(160, 48))
        .shows("Response time, ms, log")
        .shows("target 2 s");
    assert!(!far.play(":axes linear<Enter>").says(", log"));
    far.play(":axes log<Enter>").shows("req/s, log");
}

#[test]
fn a_ragged_paste_invents_nothing() {
    let mut driver = sample("airline");
    driver
        .event(Event::Paste("0.5\t0.2\r\nqueue".into()))
        .shows("Nothing was pasted, because of row 2");
    assert!(!driver.app.has_unsaved_work());
}

#[test]
fn a_paste_takes_doubled_line_ends_and_names_what_it_adds() {
    let mut driver = sample("airline");
    driver
        .event(Event::Paste("Data\t1ms\r\rCache\t2ms\r\r".into()))
        .shows("the center Cache");
    assert_eq!(
        [driver.value("Data.demand"), driver.value("Cache.demand")],
        ["1ms", "2ms"]
    );
}

#[test]
fn tab_goes_on_to_the_next_row_and_never_types_over_the_last_value() {
    let mut driver = sample("airline");
    driver.play("1ms<Tab>2ms<Tab>3ms<Tab>4<Enter>");
    assert_eq!(
        ["CPU", "Directory", "Data"].map(|center| driver.value(&format!("{center}.demand"))),
        ["1ms", "2ms", "3ms"]
    );
}

#[test]
fn without_users_the_hint_asks_for_a_load() {
    sample("airline")
        .play(":set users 0<Enter>")
        .shows("There is no load.");
}
