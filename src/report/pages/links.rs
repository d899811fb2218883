//! What ties a site's pages together: their addresses, and the warning that one is out of date.

use super::page::{Page, markup};
use crate::report::figures::svg::escape;
use crate::report::sentences::Phrasing;
use crate::storm::Storm;
use crate::time::Time;

/// A forecast is out of date this long after its start, by when the next should have replaced it.
const FRESH_HOURS: f64 = 12.0;

/// A storm's identifier as the name of a folder and part of an address, whatever it holds.
pub fn folder_name(id: &str) -> String {
    let spelled = |byte: u8| {
        if byte.is_ascii_alphanumeric() || byte == b'-' { char::from(byte).to_string() } else { format!("_{byte:02x}") }
    };
    id.bytes().take(80).map(spelled).collect()
}

/// From the index.
pub fn storm_address(storm: &Storm) -> String {
    format!("storms/{}", folder_name(&storm.id))
}

pub fn link(address: &str, text: &str) -> String {
    format!(r#"<a href="{}">{}</a>"#, escape(address), escape(text))
}

/// A warning that shows itself once a forecast is old by the reader's clock. `advice` is markup.
pub fn staleness(start: Time, advice: &str, words: &Phrasing) -> String {
    format!(
        r#"<p class="warning stale" role="alert" data-start="{}" data-fresh-hours="{FRESH_HOURS}" hidden><b>Out of date:</b> this is from {}, <span class="age"></span> ago by your clock. {advice}</p>"#,
        start.unix(),
        markup(&words.dated(start))
    )
}

/// The script in a storm's folder by which its runs' pages learn which of them is the newest.
pub const NEWEST_FILE: &str = "newest.js";

pub fn newest_script(start: Time) -> String {
    format!("newestRun(\"{}\");\n", start.compact())
}

/// Gives a run's briefing the ways back to its storm and to the index.
pub(super) fn join_site(briefing: &mut Page, start: Time, words: &Phrasing) {
    const HISTORY: (&str, &str) = ("../index.html", "This storm's history");
    let advice = format!("For a later one, see: {}.", link(HISTORY.0, HISTORY.1));
    briefing.join_site(&[("../../../index.html", "All storms"), HISTORY], staleness(start, &advice, words));
    briefing.watch_for_later_than(start);
}
