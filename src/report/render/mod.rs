//! Blocks and plots as text in each output format. Users' text is escaped here and nowhere else.

pub mod csv;
pub mod html;
pub mod markdown;
pub mod svg;
pub mod text;
