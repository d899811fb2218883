//! Brings an earlier run.json up to date.

use super::record::Record;
use crate::engine::RingShape;
use crate::storm::GuidanceSummary;
use crate::wind::Outlook;
use crate::wind::intensity::lead_point::LeadPoint;
use crate::wind::structure::field::Size;
use serde::Deserialize;
use serde_json::{Value, json};

/// The spread of intensity that format 1 assumed unless told otherwise. Fitted errors take its place.
const ASSUMED_SPREAD: f64 = 0.25;

/// Format 1's intensity, hourly.
#[derive(Deserialize)]
struct HourlyOutlook {
    source: String,
    max_wind_kt: Vec<f64>,
    /// These part from the others where the source's own track goes inland.
    at_sea_kt: Vec<f64>,
    sizes: Vec<Option<Size>>,
}

/// Keeps an aid's forecast for as long as it was at sea, because its track was not stored. Persistence, and
/// whatever follows, give way to the built-in model.
fn outlook(record: &Value) -> Option<Outlook> {
    let old = HourlyOutlook::deserialize(&record["intensity"]).ok()?;
    let advisory = Deserialize::deserialize(&record["advisory"]).ok()?;
    let modelled = Outlook::modelled(&advisory);
    let Some((name, _)) = old.source.split_once(" forecast") else { return Some(modelled) };
    let at_sea =
        old.max_wind_kt.iter().zip(&old.at_sea_kt).zip(&old.sizes).take_while(|((given, at_sea), _)| given == at_sea);
    let lead_point =
        |(hour, ((&max_wind_kt, _), &size))| LeadPoint { size, ..LeadPoint::new(hour as f64, max_wind_kt) };
    let lead_points = at_sea.enumerate().step_by(6).map(lead_point);
    Some(modelled.centred_on(&format!("{name} forecast"), lead_points, record["hours"].as_u64()? as u32))
}

/// `None` if the record lacks a part.
pub fn migrate(version: u64, record: &mut Value) -> Option<()> {
    if version == 1 {
        migrate_first(record)?;
    }
    if version <= 3 {
        // These settings did not exist, and their defaults are not what those runs had.
        let model = record.pointer_mut("/config/model")?.as_object_mut()?;
        model.insert("ring".into(), json!(RingShape::Weber));
        model.insert("smoothing".into(), json!(1.0));
    }
    record.as_object_mut()?.insert("format_version".into(), Record::VERSION.into());
    Some(())
}

/// Runs of format 1 were all of the free model, as Weber has it.
fn migrate_first(record: &mut Value) -> Option<()> {
    let outlook = outlook(record)?;
    let method = record.pointer("/config/ensemble/method")?.clone();
    let spread = record.pointer("/config/wind/intensity_spread")?.as_f64().filter(|&spread| spread != ASSUMED_SPREAD);
    let mut set = |table: &str, key: &str, value: Value| {
        record.pointer_mut(table)?.as_object_mut().map(|table| table.insert(key.into(), value))
    };
    set("", "guidance", json!(GuidanceSummary::free("Nothing guides this forecast: it is the free model.")))?;
    set("", "method", method)?;
    set("", "intensity", json!(outlook))?;
    set("/setup", "wind_kind", json!("auto"))?;
    set("/config", "guidance", json!({"source": "none"}))?;
    set("/config/init", "removal", json!("residual"))?;
    set("/config/init", "max_wind_ms", json!(120.0))?;
    set("/config/model", "stepped_share", json!(1.0))?;
    set("/config/wind", "intensity_spread", json!(spread))?;
    Some(())
}
