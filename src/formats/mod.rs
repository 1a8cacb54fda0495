//! Model and measurement files: reading them in any usual encoding, and saving them safely.

mod error;
mod file;
pub mod jmva;
pub mod measured;
pub mod recovery;
pub mod ron;
pub mod samples;
pub mod save;
pub mod shapes;
pub mod table;
mod text;

pub use error::{Position, ReadError};
pub use file::{Format, Opened, open_path, read_limited, read_path};
pub use ron::Document;
pub use text::Encoding;
