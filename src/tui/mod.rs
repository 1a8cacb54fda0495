//! The editor.
//!
//! Input becomes a command, a command changes the state, and drawing only reads it. Anything slow
//! runs on a worker thread and comes back as an event. Imports point one way, up this list:
//!
//! 1. Parts that know nothing of the editor: `key`, `theme`, `input`, `listing`, `lines`,
//!    `geometry`, `paint`, `worker`.
//! 2. The parts of its state: `sheet`, `document`, `focus`, `results`, `leeway`, `simulator`,
//!    `safekeeping`, `modes`.
//! 3. What is shown of them, read through a `scene`: `views` and `chart`.
//! 4. `app`, which holds the parts, and `layout`, which says where they go.
//! 5. `actions`, and the table of `commands` that calls them.
//! 6. `palette`, `dispatch`, `mouse` and `events`, which take the input, and `render`.
//! 7. `terminal`, and the `driver` that stands in for it.

mod actions;
mod app;
mod chart;
mod commands;
mod completion;
mod dispatch;
mod document;
mod events;
mod focus;
mod geometry;
mod input;
mod key;
mod layout;
mod leeway;
mod lines;
mod listing;
mod modes;
mod mouse;
mod paint;
mod palette;
mod pane;
mod query;
mod render;
mod results;
mod safekeeping;
mod scene;
mod sheet;
mod simulator;
mod start;
mod terminal;
mod theme;
mod views;
mod worker;

#[cfg(any(test, feature = "harness"))]
pub mod driver;
#[cfg(test)]
mod tests;

pub use start::{Launch, Start};
pub use terminal::run;
