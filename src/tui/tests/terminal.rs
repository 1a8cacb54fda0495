//! What terminals get wrong, or report oddly.

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::style::{Color, Modifier};

use super::{Driver, sample};

/// The column and row at which `text` first shows.
fn position(driver: &Driver, text: &str) -> (u16, u16) {
    let found = driver.screen().lines().enumerate().find_map(|(y, line)| {
        Some((
            crate::report::render::text::width(&line[..line.find(text)?]),
            y,
        ))
    });
    found
        .map(|(x, y)| (x as u16, y as u16))
        .unwrap_or_else(|| panic!("`{text}` is not in\n{}", driver.screen()))
}

fn click(driver: &mut Driver, text: &str) {
    let (column, row) = position(driver, text);
    driver.event(Event::Mouse(MouseEvent {
        kind: MouseEventKind::Down(MouseButton::Left),
        column,
        row,
        modifiers: KeyModifiers::NONE,
    }));
}

#[test]
fn ticks_sit_under_their_values() {
    for width in [80, 101, 160] {
        let mut driver = sample("airline");
        driver
            .event(Event::Resize(width, 24))
            .play(":range 0..2000<Enter>");
        let ticks = driver
            .screen()
            .lines()
            .find(|line| line.ends_with("users │"))
            .unwrap()
            .to_owned();
        let tick = ticks[..ticks.find("1000").unwrap()].chars().count() as u16;
        assert_eq!(position(&driver, "●").0, tick + 1);
    }
}

#[test]
fn lines_have_a_legend_and_the_curve_wins_shared_cells() {
    let mut driver = sample("airline");
    driver
        .shows("CPU, Directory")
        .shows("Data 16.5/s")
        .shows("no waiting");
    // Beyond the knee the curve lies on Data's asymptote.
    let (x, y) = position(&driver, "●");
    let buffer = driver.buffer();
    assert_eq!(
        buffer[(x + 8, y)].fg,
        driver.app.display.theme.series(0).fg.unwrap()
    );
}

#[test]
fn no_size_panics_or_loses_text() {
    for keys in [
        "<Enter>12",
        "nsome notes",
        "e//",
        ":set us",
        "?",
        "+q",
        "<C-o>",
        "c",
        "i",
        "z",
        "<Tab><Tab>z",
    ] {
        let mut driver = sample("airline");
        let before = driver.play(keys).screen();
        for (width, height) in [
            (1, 1),
            (0, 0),
            (14, 54),
            (46, 10),
            (56, 14),
            (3, 3),
            (130, 32),
            (400, 5),
            (80, 24),
        ] {
            assert_eq!(
                driver
                    .event(Event::Resize(width, height))
                    .screen()
                    .lines()
                    .count(),
                usize::from(height)
            );
        }
        assert!(
            keys == "e//" || driver.screen() == before,
            "{keys}\n{before}{}",
            driver.screen()
        );
    }
}

#[test]
fn a_release_types_nothing_and_altgr_types_its_character() {
    let mut driver = sample("airline");
    driver.play("h<Enter>");
    for (code, modifiers) in [
        ('a', KeyModifiers::NONE),
        ('@', KeyModifiers::CONTROL | KeyModifiers::ALT),
    ] {
        for kind in [KeyEventKind::Press, KeyEventKind::Release] {
            driver.event(Event::Key(KeyEvent::new_with_kind(
                KeyCode::Char(code),
                modifiers,
                kind,
            )));
        }
    }
    assert_eq!(&*driver.play("<Enter>").app.model().centers[0].name, "a@");
}

#[test]
fn wide_and_combining_names_keep_the_columns_and_the_cursor_aligned() {
    for name in ["数据库服务器数据库服务器", "cafe\u{301}"] {
        let mut driver = sample("airline");
        driver.play(&format!("h<Enter>{name}"));
        let (_, y) = position(&driver, "Demands");
        let buffer = driver.buffer();
        let cursor = (0..40)
            .find(|&x| buffer[(x, y + 1)].modifier.contains(Modifier::REVERSED))
            .unwrap();
        assert_eq!(
            usize::from(cursor),
            2 + crate::report::render::text::width(name)
        );
        driver.play("<Enter>");
        assert_eq!(position(&driver, "50ms").0, position(&driver, "60.7ms").0);
    }
}

#[test]
fn without_colour_the_cursor_still_shows() {
    let mut driver = sample("web-shop");
    driver.app.display.theme.color = false;
    let buffer = driver.play("+").buffer();
    assert!(
        buffer
            .content
            .iter()
            .all(|cell| cell.fg == Color::Reset && cell.bg == Color::Reset)
    );
    assert!(
        buffer[position(&driver, &driver.value("Shoppers.Web.demand"))]
            .modifier
            .contains(Modifier::REVERSED)
    );
}

#[test]
fn ascii_mode_draws_nothing_else() {
    let mut driver = sample("web-shop");
    driver.event(Event::Resize(160, 48)).play(":ascii<Enter>+");
    for keys in ["", "v", "v", "v", "v", "v", "?"] {
        assert!(driver.play(keys).screen().is_ascii(), "{}", driver.screen());
    }
}

#[test]
fn in_a_cell_ctrl_u_clears_and_ctrl_c_restores() {
    assert_eq!(
        sample("airline")
            .play("<Enter><End>0<C-u>7ms<Enter>")
            .value("CPU.demand"),
        "7ms"
    );
    let mut driver = sample("airline");
    assert_eq!(driver.play("7ms<C-c>").value("CPU.demand"), "50ms");
    assert_eq!(driver.app.request, None);
}

#[test]
fn the_mouse_picks_cells_scenarios_and_views_until_it_is_turned_off() {
    let mut driver = sample("airline");
    click(&mut driver, "60.7ms");
    assert_eq!(driver.play("70ms<Enter>").value("Data.demand"), "70ms");
    click(&mut driver, "Twice the");
    click(&mut driver, "Why slow?");
    assert_eq!(driver.shows("Residence").value("users"), "2000");
    click(driver.play(":mouse<Enter>"), "Base");
    assert_eq!(driver.value("users"), "2000");
}
