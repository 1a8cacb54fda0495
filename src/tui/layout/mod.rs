//! Where everything goes. Drawing, scrolling and the mouse all ask here, so they cannot disagree.

mod columns;
mod inspector;
mod screen;
mod title;

pub use columns::columns;
pub use inspector::inspector;
pub use screen::Screen;
pub use title::{TitleLine, mark};
