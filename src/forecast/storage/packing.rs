//! A whole run as bytes, so that it can pass between processes.

use super::migration::migrate;
use super::record::Record;
use crate::ensemble::methods::breeding::Saved;
use crate::ensemble::methods::singular::SingularVectors;
use crate::error::{Error, Result, bad, require};
use crate::forecast::anatomy::Anatomy;
use crate::forecast::{MemberFields, Run};
use crate::io::text;
use crate::products::calibration::Calibration;
use crate::storm::{Ensemble, MemberTrack};
use serde::{Deserialize, Serialize};

/// It is stored as MessagePack, which keeps every number exactly, NaN included.
#[derive(Serialize, Deserialize)]
struct PackedRun {
    format_version: u64,
    /// As in run.json, whose migrations it shares.
    record: serde_json::Value,
    members: Vec<MemberTrack>,
    model_wind_ms: Vec<Vec<f32>>,
    fields: Vec<MemberFields>,
    bred: Option<Saved>,
    singular: Option<SingularVectors>,
    calibration: Option<Calibration>,
    #[serde(default)]
    anatomy: Option<Anatomy>,
}

impl PackedRun {
    const VERSION: u64 = 1;
}

fn unpackable(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot pack the run: {cause}"))
}

impl Run {
    pub(crate) fn pack(&self) -> Result<Vec<u8>> {
        let packed = PackedRun {
            format_version: PackedRun::VERSION,
            record: serde_json::to_value(&self.record).map_err(unpackable)?,
            members: self.ensemble.members.clone(),
            model_wind_ms: self.model_wind_ms.clone(),
            fields: self.fields.clone(),
            bred: self.bred.clone(),
            singular: self.singular.clone(),
            calibration: self.calibration.clone(),
            anatomy: self.anatomy.clone(),
        };
        rmp_serde::to_vec_named(&packed).map_err(unpackable)
    }

    pub(crate) fn unpack(bytes: &[u8]) -> Result<Self> {
        let PackedRun { format_version, record, members, model_wind_ms, fields, bred, singular, calibration, anatomy } =
            rmp_serde::from_slice(bytes).map_err(|cause| bad!("it is damaged ({cause}). Run the forecast again"))?;
        text::check_version(Some(format_version), PackedRun::VERSION)?;
        let record: Record = text::migrated(record, Record::VERSION, migrate)?;
        require!(record.intensity.is_sound(), "its intensity is impossible. Run the forecast again");
        let ensemble = Ensemble {
            storm: record.storm.clone(),
            start: record.start,
            hours: record.hours,
            members,
            has_control: true,
        };
        ensemble.check()?;
        Ok(Self { fields, bred, singular, calibration, anatomy, ..Self::new(ensemble, model_wind_ms, record) })
    }
}
