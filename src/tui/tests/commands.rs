//! The command table, and the docs that must agree with it.

use std::collections::HashSet;

use super::sample;
use crate::{
    report::render::markdown,
    tui::commands::{self, GROUPS},
};

#[test]
fn no_two_commands_share_a_key_or_a_name() {
    let mut keys = HashSet::new();
    let mut names = HashSet::new();
    for command in commands::all() {
        assert!(
            command
                .keys
                .iter()
                .all(|key| keys.insert((*key, format!("{:?}", command.scope)))),
            "{}",
            command.name
        );
        assert!(
            command
                .aliases
                .iter()
                .chain([&command.name])
                .all(|name| names.insert(*name)),
            "{}",
            command.name
        );
    }
}

#[test]
fn the_key_reference_lists_every_command() {
    const MARK: &str =
        "<!-- The rest is written from the command table by `UPDATE_DOCS=1 cargo test`. -->\n\n";
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/keys.md");
    let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let expected = format!(
        "{}{MARK}{}",
        page.split_once(MARK).unwrap().0,
        markdown::render(&commands::reference(GROUPS, true))
    );
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &expected).unwrap();
    } else {
        assert_eq!(page, expected);
    }
}

/// Each row of the tutorial's tables has keys in backticks, and in bold what the screen then shows.
#[test]
fn the_tutorial_plays_as_written() {
    play_tutorial("airline", include_str!("../../../docs/tutorial.md"));
}

#[test]
fn the_tutorial_on_storms_plays_as_written() {
    play_tutorial("retry-storm", include_str!("../../../docs/retry-storm.md"));
}

fn play_tutorial(name: &str, page: &str) {
    let mut driver = sample(name);
    let mut checks = 0;
    for row in page.lines().filter(|line| line.starts_with("| `")) {
        let (keys, seen) = row[1..].split_once('|').unwrap();
        for key in keys.split('`').skip(1).step_by(2) {
            let is_named = [
                "Enter",
                "Esc",
                "Tab",
                "Backspace",
                "Right",
                "Left",
                "Up",
                "Down",
            ]
            .contains(&key);
            driver.play(&if is_named {
                format!("<{key}>")
            } else {
                key.into()
            });
        }
        for words in seen.split("**").skip(1).step_by(2) {
            driver.shows(words);
            checks += 1;
        }
    }
    assert!(checks >= 10);
}

#[test]
fn the_palette_completes_commands_and_parameters() {
    let mut driver = sample("airline");
    driver
        .play(":compa<Enter>")
        .shows("Bottleneck Data Data Data");
    assert_eq!(
        driver.play(":set agents.th<Tab>30s<Enter>").value("think"),
        "30s"
    );
    driver
        .play(":set Agnts.users 5<Enter>")
        .shows("Agents.users");
    driver
        .play("<Esc>:method schweitzer<Enter>")
        .shows("approximate, by Bard-Schweitzer");
}
