//! Entering a model as a newcomer would.

use crossterm::event::Event;

use super::{file, sample, start};
use crate::{
    formats::{Document, shapes},
    model::Parameter,
    solver::tests::assert_close,
    tui::{Start, driver::keys, pane::Pane, sheet::Sheet},
};

// Three M/M/c queues, of which Erlang's formula gives the mean times.
#[test]
fn a_three_tier_shop_takes_under_sixty_keys() {
    let script = "<Down><Down><Down><Enter>\
                  4ms<Tab>20ms<Tab>8ms<Enter>\
                  <BackTab>ll300/s<Enter>\
                  <BackTab>l2<Down>8<Down>6<Enter>\
                  t<Enter>";
    assert!(keys(script).len() < 60);
    let mut driver = start(Start::Menu);
    driver
        .play(script)
        .shows("Meets the target. Traffic can grow")
        .shows("App is the bottleneck");
    let time = |servers: u32, service: f64| {
        let (load, count) = (300.0 * service, f64::from(servers));
        let blocked = (1..=servers).fold(1.0, |b, n| load * b / (f64::from(n) + load * b));
        let waits = blocked / (1.0 - load / count * (1.0 - blocked));
        service * (1.0 + waits / (count - load))
    };
    assert_close(
        driver
            .app
            .results
            .solved()
            .unwrap()
            .solution
            .response_time(),
        time(2, 0.004) + time(8, 0.02) + time(6, 0.008),
        1e-9,
    );
}

#[test]
fn a_digit_fills_an_empty_file_with_a_shape_that_solves() {
    let folder = tempfile::tempdir().unwrap();
    for (key, shape) in (1..).zip(shapes::ALL) {
        let path = folder.path().join(format!("{key}.ron"));
        let mut driver = file(&path);
        driver
            .play(&key.to_string())
            .shows("placeholders")
            .shows("A request takes");
        driver.play("<C-s>");
        let centers = |text: &str| Document::read(text).unwrap().model.centers.len();
        assert_eq!(
            centers(&std::fs::read_to_string(path).unwrap()),
            centers(shape.text)
        );
    }
}

#[test]
fn the_samples_are_grouped_with_the_studies_last() {
    let mut driver = start(Start::Menu);
    let screen = driver.event(Event::Resize(160, 48)).screen();
    let places = [
        "Three tiers",
        "Finding the bottleneck",
        "Published studies",
        "balbo",
    ];
    assert!(places.map(|words| screen.find(words).unwrap()).is_sorted());
    driver.play("two-c<Enter>").shows("Queries and updates");
}

#[test]
fn a_load_takes_the_type_of_its_unit() {
    let mut driver = sample("airline");
    driver
        .play("<BackTab>ll12/s<Enter>")
        .shows("Agents arrivals 12/s")
        .shows("think time of 60s no longer applies");
    assert_eq!(driver.play("2k<Enter>").value("rate"), "2k");
    driver
        .play("300 users<Enter>")
        .shows("Agents users 300")
        .shows("think time is now 5s");
    assert_eq!(driver.play("uuu").value("think"), "60s");
    driver
        .play("]12/s")
        .shows("A scenario cannot change users to arrivals");
}

#[test]
fn a_fraction_is_a_number() {
    let mut driver = sample("airline");
    for (name, text, value) in [
        ("CPU.demand", "1/3 x 30ms", 0.01),
        ("think", "1/4min", 15.0),
        ("CPU.speed", "1/3", 1.0 / 3.0),
    ] {
        let model = driver
            .play(&format!(":set {name} {text}<Enter>"))
            .app
            .model();
        let parameter = Parameter::resolve(model, name).unwrap();
        assert_close(parameter.number(model).unwrap(), value, 1e-12);
    }
    driver
        .play(":set think 1/0<Enter>")
        .shows("divides by zero");
}

#[test]
fn esc_from_a_view_returns_to_the_cell() {
    let mut driver = sample("airline");
    assert_eq!(
        driver.play("ji<Esc>7ms<Enter>").value("Directory.demand"),
        "7ms"
    );
}

#[test]
fn a_new_scenario_starts_from_the_open_one() {
    let mut driver = sample("airline");
    driver
        .play("]]s<Enter>")
        .shows("It starts with the changes of Twice the agents");
    assert_eq!(driver.value("users"), "2000");
}

#[test]
fn tab_skips_cells_and_stays_in_the_pane() {
    let mut driver = start(Start::New);
    driver.play("aWeb<Tab><Tab>3<Tab>");
    assert_eq!(driver.app.focus.pane, Pane::Sheet(Sheet::Centers));
    driver.play("<Tab>aShop<Tab><Tab>20/s<Tab>Admin");
    assert!(driver.app.mode.is_normal());
    assert_eq!(driver.app.focus.pane, Pane::Sheet(Sheet::Workloads));
    assert_eq!(
        [driver.value("copies"), driver.value("rate")],
        ["3", "20/s"]
    );
}

#[test]
fn a_pasted_nul_is_left_out_so_that_the_file_opens_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.ron");
    let mut driver = file(&path);
    driver
        .play("1e")
        .event(Event::Paste("// a\0b\n".into()))
        .shows("Control characters were left out");
    driver.play("<C-s>");
    assert!(
        std::fs::read_to_string(&path)
            .unwrap()
            .starts_with("// ab\n")
    );
    file(&path).shows("A request takes");
}
