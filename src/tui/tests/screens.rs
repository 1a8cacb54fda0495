//! Whole screens. Review changes with `cargo insta review`.

use crossterm::event::Event;
use insta::assert_snapshot;

use super::{sample, start};
use crate::tui::Start;

#[test]
fn small_screens() {
    assert_snapshot!("empty", start(Start::New).screen());
    for (name, keys) in [
        ("summary", ""),
        ("typing", "j5 x 5ms"),
        ("compare", "c"),
        ("advice", "i"),
        ("palette", ":sce"),
        ("ascii", ":ascii<Enter>"),
        ("unsaved", "+q"),
    ] {
        assert_snapshot!(name, sample("airline").play(keys).screen());
    }
    assert_snapshot!("histogram", sample("many-cores").play("H").screen());
}

#[test]
fn large_screens() {
    assert_snapshot!(
        "wide",
        sample("web-shop").event(Event::Resize(160, 48)).screen()
    );
    assert_snapshot!(
        "mix",
        sample("two-classes")
            .event(Event::Resize(160, 48))
            .play("w")
            .screen()
    );
}
