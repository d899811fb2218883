//! Bulletin templates: the built-in ones and the user's, in the Jinja language. `docs/centre.md` lists their facts.

use super::text;
use crate::error::{Error, Result, bad, require};
use minijinja::{Environment, UndefinedBehavior, Value};
use std::path::Path;

pub const CAP: &str = "cap";
/// Each one's names, the file that it writes, and its text.
const BUILT_IN: [(&[&str], &str, &str); 4] = [
    (&["en", "english"], "bulletin-en.txt", include_str!("../../assets/bulletins/en.txt")),
    (&["es", "spanish"], "bulletin-es.txt", include_str!("../../assets/bulletins/es.txt")),
    (&["fr", "french"], "bulletin-fr.txt", include_str!("../../assets/bulletins/fr.txt")),
    (&[CAP], "cap.xml", include_str!("../../assets/bulletins/cap.xml")),
];
/// Made-up facts in which nothing is missing and no list is empty. A template is tried on them before the run.
pub const EXAMPLE_FACTS: &str = include_str!("../../assets/bulletins/example-facts.json");

#[derive(Debug, Clone)]
pub struct BulletinTemplate {
    /// The name of the file that it writes. Facts are escaped in one that ends in `.xml` or `.html`.
    pub output: String,
    /// What the user called it.
    label: String,
    text: String,
}

/// The name of what a template file writes: `bulletin-NAME`, less any ending that only marks a template.
fn output_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = [".j2", ".jinja", ".jinja2"].iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(&name);
    let name = name.strip_prefix("bulletin-").unwrap_or(name);
    format!("bulletin-{name}{}", if name.contains('.') { "" } else { ".txt" })
}

impl BulletinTemplate {
    /// A built-in one by its name, or else a file.
    pub fn open(name: &Path) -> Result<Self> {
        let label = name.display().to_string();
        let template = match BUILT_IN.iter().find(|(names, ..)| names.contains(&&*label.to_lowercase())) {
            Some(&(_, output, text)) => Self { output: output.into(), label, text: text.into() },
            None => {
                require!(name.is_file(), "{label}: there is no such template. Give en, es, fr, cap, or a file");
                Self { output: output_name(name), label, text: text::read(name)? }
            }
        };
        let example: serde_json::Value = serde_json::from_str(EXAMPLE_FACTS).expect("a test reads this file");
        template.render(&example)?;
        Ok(template)
    }

    fn fault(&self, error: &minijinja::Error) -> Error {
        let line = error.line().map_or(String::new(), |line| format!("line {line}: "));
        let words = error
            .range()
            .and_then(|range| self.text.get(range))
            .map_or(String::new(), |words| format!(", at {words:?}"));
        let detail = error.detail().map_or(String::new(), |detail| format!(" ({detail})"));
        bad!(
            "{}: {line}{}{detail}{words}. Correct it: docs/centre.md lists the facts, and one that may be unknown needs an `if`",
            self.label,
            error.kind()
        )
    }

    pub fn render(&self, facts: &impl serde::Serialize) -> Result<String> {
        let mut engine = Environment::new();
        engine.set_undefined_behavior(UndefinedBehavior::Strict);
        engine.set_trim_blocks(true);
        engine.set_lstrip_blocks(true);
        engine.set_keep_trailing_newline(true);
        engine.set_debug(true);
        let name = self.output.to_lowercase();
        let engine_name = if [".xml", ".html", ".htm", ".svg"].iter().any(|ending| name.ends_with(ending)) {
            "bulletin.xml"
        } else {
            "bulletin.txt"
        };
        engine
            .render_named_str(engine_name, &self.text, Value::from_serialize(facts))
            .map_err(|error| self.fault(&error))
    }
}
