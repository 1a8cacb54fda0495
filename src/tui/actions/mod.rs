//! What the commands do, by subject. Each works on the parts of the editor through their own
//! methods.

pub mod cells;
pub mod chart;
pub mod defaults;
pub mod dialogs;
pub mod editing;
pub mod export;
pub mod import;
pub mod navigation;
pub mod notes;
pub mod opening;
pub mod paste;
pub mod picker;
pub mod plan;
pub mod recovery;
pub mod requirements;
pub mod routes;
pub mod rows;
pub mod saving;
pub mod scenarios;
pub mod source;
pub mod timeline;
pub mod tools;
pub mod views;
