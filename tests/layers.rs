//! Imports point only down the layers that `docs/development.md` lists.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

const LAYERS: [&str; 6] = [
    "model",
    "solver",
    "simulation",
    "analysis",
    "formats",
    "report",
];
const FRONT_ENDS: [&str; 2] = ["tui", "cli"];

/// The source files under `folder`, but for tests.
fn sources(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.file_stem().is_some_and(|stem| stem == "tests") {
            continue;
        }
        if path.is_dir() {
            found.extend(sources(&path)?);
        } else {
            found.push(path);
        }
    }
    Ok(found)
}

/// The top-level modules that `text` names, as in `crate::a::X` and `crate::{a::X, b::Y}`.
fn imported(text: &str) -> Vec<String> {
    let mut found = Vec::new();
    for after in text.split("crate::").skip(1) {
        let mut depth = 0;
        let mut starts = vec![0];
        for (at, c) in after.char_indices() {
            match c {
                '{' => depth += 1,
                '}' => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                break;
            }
            if depth == 1 && matches!(c, '{' | ',') {
                starts.push(at + 1);
            }
        }
        for start in starts {
            let name = after[start..].trim_start().chars();
            found.push(name.take_while(char::is_ascii_alphabetic).collect());
        }
    }
    found.retain(|name: &String| !name.is_empty());
    found
}

#[test]
fn imports_are_found_in_groups_and_alone() {
    let text = "use crate::{model::{cli, B}, tui::C};\nfn f() { crate::report::g(x, y) }";
    assert_eq!(imported(text), ["model", "tui", "report"]);
}

#[test]
fn no_layer_imports_one_above_it() -> io::Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (level, layer) in LAYERS.iter().enumerate() {
        let above = [&LAYERS[level + 1..], &FRONT_ENDS].concat();
        for path in sources(&root.join(layer))? {
            for name in imported(&fs::read_to_string(&path)?) {
                assert!(
                    !above.contains(&&*name),
                    "{} imports {name}",
                    path.display()
                );
            }
        }
    }
    Ok(())
}
