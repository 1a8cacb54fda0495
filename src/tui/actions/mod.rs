//! Everything that changes the editor's state, by subject.

mod cells;
pub mod chart;
mod dispatch;
mod document;
pub mod files;
mod import;
mod mouse;
mod navigation;
mod palette;
mod paste;
mod picker;
mod routes;
pub mod safekeeping;
mod saving;
mod scenarios;
pub mod simulate;
mod source;
mod tools;
pub mod views;
