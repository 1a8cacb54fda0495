//! The mechanics of a center that is a disk.

use serde::Deserialize;

use super::{Dimension, Field, FieldValue, Literal, ModelError, Name, Path, Time, field::fields};

/// A disk with rotational position sensing. A demand's own time is added to each visit, off the
/// channel.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Disk {
    pub channel: Name,
    pub seek: Time,
    pub latency: Time,
    pub transfer: Time,
    pub rotation: Time,
}

fields! {
    /// The inputs of a disk, in the order of their columns.
    pub enum DiskField of Disk besides [] {
        Channel in channel => Field::text("channel")
            .column("Channel")
            .help("Disks that name the same channel take turns to transfer."),
        Seek in seek => Field::number("seek", Dimension::Time)
            .column("Seek")
            .help("Mean time to move the arm."),
        Latency in latency => Field::number("latency", Dimension::Time)
            .column("Latency")
            .help("Mean time until the sector comes round: half a rotation."),
        Transfer in transfer => Field::number("transfer", Dimension::Time)
            .column("Transfer")
            .help("Time on the channel, per visit."),
        Rotation in rotation => Field::number("rotation", Dimension::Time)
            .column("Rotation")
            .help("What a visit loses each time it finds the channel busy."),
    }
}

impl Disk {
    /// A 7,200 rpm drive, as a starting point for editing.
    pub fn typical() -> Result<Self, ModelError> {
        Ok(Self {
            channel: Name::parse("Channel")?,
            seek: Time::parse("8ms")?,
            latency: Time::parse("4.17ms")?,
            transfer: Time::parse("1ms")?,
            rotation: Time::parse("8.33ms")?,
        })
    }
}
