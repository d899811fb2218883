//! NHC's RSS feeds, which hold each active storm's products among summaries and links.

use crate::error::Result;
use crate::io::tracks::cxml::elements::parse;

/// Text without its HTML tags. A break becomes the end of a line.
fn without_tags(html: &str) -> String {
    let mut parts = html.split('<');
    let mut text = parts.next().unwrap_or_default().to_string();
    for part in parts {
        let (tag, after) = part.split_once('>').unwrap_or(("", part));
        let is_break = ["BR", "PRE", "/PRE"].iter().any(|name| tag.starts_with(name));
        if is_break && !after.starts_with(['\n', '\r']) {
            text.push('\n');
        }
        text += after;
    }
    text
}

/// Each forecast/advisory of a feed in capitals, with the number of the line that it starts on.
pub fn advisories(xml: &str) -> Result<Vec<(usize, String)>> {
    let document = parse(xml.trim_start_matches('\u{feff}').trim_start())?;
    let mut found = vec![];
    for node in document.descendants().filter(|node| node.has_tag_name("description")) {
        let text: String = node.children().filter_map(|child| child.text()).collect::<String>().to_uppercase();
        if text.contains("FORECAST/ADVISORY NUMBER") || text.contains("REPEAT...CENTER LOCATED") {
            found.push((document.text_pos_at(node.range().start).row as usize, without_tags(&text)));
        }
    }
    Ok(found)
}
