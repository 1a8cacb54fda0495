//! Putting boxes, text and plots into a buffer. Nothing here knows what they stand for.

mod canvas;
pub mod frame;
mod text;

pub use canvas::Canvas;
pub use text::{more_marks, put, put_lines, put_listing};
