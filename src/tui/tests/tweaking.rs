//! Tweaking a demand, and what the charts and the sentences then show.

use crossterm::event::Event;
use ratatui::buffer::Buffer;

use super::{Driver, sample, start};
use crate::{
    formats::samples,
    report::plot::{Axis, Role},
    tui::{
        Start,
        chart::placement::{Placed, place},
        layout::Screen,
        paint::Canvas,
        pane::Pane,
    },
};

const SIZES: [(u16, u16); 3] = [(80, 24), (120, 36), (160, 48)];

impl Driver {
    fn placed(&self) -> Vec<Placed> {
        let rect = Screen::of(&self.app).rect(Pane::Charts).unwrap();
        place(self.app.scene(), &self.app.chart, rect)
    }

    /// Each chart's axes, and where they are on the screen.
    fn frames(&self) -> Vec<(Axis, Axis, ratatui::layout::Rect)> {
        let frame = |each: Placed| (each.plot.x, each.plot.y, each.area);
        self.placed().into_iter().map(frame).collect()
    }

    /// Of the response time.
    fn points(&self, role: Role) -> Vec<Option<[f64; 2]>> {
        let traces = self.placed().remove(1).plot.traces.into_iter();
        traces
            .filter(|trace| trace.role == role)
            .flat_map(|trace| trace.points)
            .collect()
    }
}

#[test]
fn the_axes_stay_put_across_nudges_until_they_are_refitted() {
    for (width, height) in SIZES {
        let mut driver = sample("airline");
        let frames = driver
            .event(Event::Resize(width, height))
            .play("jj")
            .frames();
        for key in ["-", "-", "-", "k", "-", "-", "+"] {
            assert_eq!(driver.play(key).frames(), frames, "{width}x{height}");
        }
        assert!(driver.shows("Z refit").play("Z").frames()[1].1.high < frames[1].1.high);
    }
}

#[test]
fn the_axes_hold_when_the_load_is_a_factor_on_several_workloads() {
    let mut driver = sample("two-classes");
    let frames = driver.frames();
    assert_eq!(
        driver.play(":set Queries.users 27<Enter>-").frames(),
        frames
    );
}

#[test]
fn the_curve_from_before_the_tweak_stays_as_a_ghost() {
    let mut driver = sample("airline");
    let before = driver.points(Role::curve(0));
    driver.play("jj---").shows("before");
    assert_eq!(driver.points(Role::Ghost), before);
    assert_ne!(driver.points(Role::curve(0)), before);
    // More users move the point along the same curve.
    assert_eq!(
        driver.play(":set users 1100<Enter>").points(Role::Ghost),
        []
    );
    assert_eq!(driver.play("-Z").points(Role::Ghost), []);
}

#[test]
fn the_axes_follow_a_point_that_leaves_them_but_not_a_half_typed_value() {
    let mut driver = sample("airline");
    let frames = driver.frames();
    assert_eq!(driver.play("jj55ms<Enter>").frames(), frames);
    let (x, y, _) = driver.play(":set users 3000<Enter>").frames().remove(1);
    // Far past the knee, the response time is N × D - Z.
    assert!(x.high > 3000.0 && y.high > 3000.0 * 0.055 - 60.0);
}

#[test]
fn it_says_where_the_bottleneck_will_move_and_that_it_has() {
    let mut driver = sample("airline");
    driver
        .play("jj")
        .shows("can fall 18%, to 50 ms, before CPU and Directory take over");
    assert!(!driver.play("--").says("moved"));
    driver
        .play("-")
        .shows("The bottleneck moved from Data to CPU and Directory.");
}

#[test]
fn no_label_covers_a_line_or_a_point() {
    for each in samples::ALL
        .iter()
        .filter(|each| each.group != "Published studies")
    {
        let mut driver = sample(each.name);
        for keys in ["", "-", "c"] {
            driver.play(keys);
            for (width, height) in SIZES {
                driver.send(Event::Resize(width, height));
                let screen = driver.buffer();
                for Placed { mut plot, area, .. } in driver.placed() {
                    // The same plot without labels is what must show through.
                    plot.traces.retain(|trace| trace.role != Role::Ceiling);
                    for trace in &mut plot.traces {
                        trace.label.clear();
                    }
                    let mut bare = Buffer::empty(screen.area);
                    Canvas::new(&plot, area).draw(&mut bare, None, driver.app.display.theme);
                    let inked: Vec<_> = area
                        .positions()
                        .filter(|&at| bare[at].symbol() != " ")
                        .collect();
                    assert!(!inked.is_empty());
                    for at in inked {
                        assert_eq!(
                            screen[at].symbol(),
                            bare[at].symbol(),
                            "{at} of\n{}",
                            driver.screen()
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn the_charts_get_the_rows_that_a_view_leaves() {
    let rows = |name: &str, key: &str| {
        let mut driver = sample(name);
        let placed = driver.event(Event::Resize(120, 36)).play(key).placed();
        placed
            .iter()
            .map(|each| (each.area.height, each.area.width))
            .collect::<Vec<_>>()
    };
    assert!(rows("web-shop", "c").iter().all(|&(height, _)| height >= 7));
    let timeline = rows("retry-storm", "L");
    assert!(timeline.len() == 4 && timeline.iter().all(|&(_, width)| width > 100));
}

#[test]
fn a_full_system_is_said_to_be_full_once() {
    let text = r#"(version: 1, centers: [(name: "Desk")],
        workloads: [(name: "Jobs", load: Terminal(users: 100, think: 1), demands: {"Desk": "100ms"})])"#;
    let mut driver = start(Start::Bytes(text.into()));
    let screen = driver
        .event(Event::Resize(120, 36))
        .shows("no room to grow")
        .screen();
    assert!(
        !screen.contains("headroom") && !screen.contains("past the knee"),
        "{screen}"
    );
    assert_eq!(screen.matches("is the bottleneck").count(), 1, "{screen}");
}
