//! Putting boxes, text and plots into a buffer. Nothing here knows what they stand for.

mod axes;
mod canvas;
pub mod frame;
mod legend;
mod text;

pub use axes::{fit_rows, put_x_ticks, put_y_ticks};
pub use canvas::Canvas;
pub use legend::{Legend, Margin};
pub use text::{more_marks, put, put_lines, put_listing};
