//! Where everything goes. Drawing, scrolling and the mouse all ask here, so they cannot disagree.

mod columns;
mod screen;
mod title;

pub use columns::columns;
pub use screen::Screen;
pub use title::TitleLine;
