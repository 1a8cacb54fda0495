use super::{
    figures,
    plot::{Axis, Plot, Role, Trace},
    render::text,
};
use crate::model::Dimension;

fn unit_plot() -> Plot {
    let axis = || Axis::new("", Dimension::Ratio, 0.0, 10.0);
    Plot {
        x: axis(),
        y: axis(),
        traces: Vec::new(),
        method: String::new(),
        is_exact: true,
    }
}

#[test]
fn a_line_that_leaves_the_plot_is_clipped_not_dropped() {
    let segments = unit_plot().segments(&Trace::new(
        Role::Guide,
        "",
        [Some([0.0, 0.0]), Some([10.0, 20.0])],
    ));
    let [[from, to]] = segments[..] else {
        panic!("{segments:?}")
    };
    assert!(from == [0.0, 0.0] && (to[0] - 0.5).abs() < 1e-6 && to[1] == 1.0);
}

#[test]
fn values_that_are_not_finite_become_gaps() {
    let points = [
        [0.0, 1.0],
        [1.0, 1.0],
        [2.0, f64::NAN],
        [3.0, f64::INFINITY],
        [4.0, 1.0],
        [5.0, 1.0],
    ];
    let segments = unit_plot().segments(&Trace::new(Role::curve(0), "", points.map(Some)));
    assert_eq!(
        segments,
        [[[0.0, 0.1], [0.1, 0.1]], [[0.4, 0.1], [0.5, 0.1]]]
    );
}

#[test]
fn bars_take_any_share() {
    assert_eq!(
        [1.7, 0.5, -1.0, f64::NAN].map(|share| text::bar(share, 4)),
        ["████", "██", "", ""]
    );
}

#[test]
fn wide_and_combining_characters_keep_columns_aligned() {
    for name in [
        "数据库服务器数据库服务器",
        "cafe\u{301} cafe\u{301} cafe\u{301}",
    ] {
        for columns in 1..30 {
            assert_eq!(text::width(&text::padded(name, columns, false)), columns)
        }
    }
}

#[test]
fn figures_have_four_digits_and_a_unit() {
    let shown = [
        (2.12776, Dimension::Time),
        (0.0607, Dimension::Time),
        (16.0958, Dimension::Rate),
        (0.97702, Dimension::Share),
    ];
    assert_eq!(
        shown.map(|(value, dimension)| figures::precise(value, dimension)),
        ["2.128 s", "60.70 ms", "16.10/s", "97.7%"]
    );
}
