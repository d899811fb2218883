//! A whole simulation as bytes, from which it goes on exactly as it would have.

use super::Simulation;
use super::domain::Domain;
use super::hardware::Processor;
use super::layout::Label;
use super::member::SimulatedMember;
use crate::error::{Error, Result, bad, require};
use crate::io::output::write_atomically;
use crate::io::text::check_version;
use crate::time::Time;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::path::Path;

/// What such bytes start with. The version follows in four bytes, then the rest's checksum in four, and then MessagePack.
const MARK: &[u8] = b"barotrope simulation\n";
const VERSION: u32 = 1;
const CHECKSUM: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

#[derive(Serialize, Deserialize)]
struct Checkpoint<'a> {
    domain: Domain,
    members: Cow<'a, [SimulatedMember]>,
    is_counted: bool,
    labels: Cow<'a, [Label]>,
    start: Time,
    hours: f64,
    processor: Processor,
}

impl Simulation {
    /// The whole simulation, with what its time scheme remembers.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let Self { domain, is_counted, start, hours, processor, .. } = *self;
        let checkpoint = Checkpoint {
            domain,
            members: (&self.members).into(),
            is_counted,
            labels: (&self.labels).into(),
            start,
            hours,
            processor,
        };
        let body = rmp_serde::to_vec_named(&checkpoint)
            .map_err(|cause| Error::Failed(format!("cannot save the simulation: {cause}")))?;
        Ok([MARK, &VERSION.to_be_bytes(), &CHECKSUM.checksum(&body).to_be_bytes(), &body].concat())
    }

    /// The simulation that [`to_bytes`](Self::to_bytes) gave, in this release or an earlier one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let Some((words, body)) = bytes.strip_prefix(MARK).and_then(|rest| rest.split_at_checked(8)) else {
            return Err(bad!("it is not a saved simulation. Give a file that `save` wrote"));
        };
        let [version, checksum] = [0, 1].map(|k| u32::from_be_bytes(words.as_chunks().0[k]));
        check_version(Some(version.into()), VERSION.into())?;
        require!(CHECKSUM.checksum(body) == checksum, "it is cut short or damaged. Copy it again");
        let Checkpoint { domain, members, is_counted, labels, start, hours, processor } =
            rmp_serde::from_slice(body).map_err(|cause| bad!("it is damaged ({cause}). Save it again"))?;
        Ok(Self {
            members: members.into_owned(),
            is_counted,
            labels: labels.into_owned(),
            start,
            hours,
            processor,
            ..Self::new(domain)?
        })
    }

    /// Writes the same to a file.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), &self.to_bytes()?)
    }

    /// Reads what [`save`](Self::save) wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = std::fs::read(path).map_err(|cause| Error::unreadable(path, cause))?;
        Self::from_bytes(&bytes).map_err(|error| error.within(path.display()))
    }
}
