//! report.html: one file that needs no network.

use super::Figure;
use super::svg::escape;
use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::Sheet;
use crate::products::Fact;

/// A part of the map that the reader can show and hide.
pub struct Layer {
    pub name: &'static str,
    pub label: &'static str,
    pub is_shown: bool,
}

pub struct Page {
    title: String,
    body: String,
}

impl Page {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let body = format!(
            "<h1>{}</h1><p class=\"subtitle\">{}</p><p class=\"notice\">Model guidance, not an official warning. \
             Follow your national weather service.</p>",
            escape(title),
            escape(subtitle)
        );
        Self { title: escape(title), body }
    }

    pub fn warnings(&mut self, warnings: &[String]) {
        self.body.extend(
            warnings
                .iter()
                .map(|warning| format!("<p class=\"warning\" role=\"alert\"><b>Warning:</b> {}</p>", escape(warning))),
        );
    }

    pub fn heading(&mut self, text: &str) {
        self.body += &format!("<h2>{}</h2>", escape(text));
    }

    pub fn paragraphs(&mut self, sentences: &[String]) {
        self.body.extend(sentences.iter().map(|sentence| format!("<p>{}</p>", escape(sentence))));
    }

    /// Shows some figures, and saves each as a file of its own too.
    pub fn figures(&mut self, output: &Output, figures: impl IntoIterator<Item = Figure>) -> Result<()> {
        for figure in figures {
            self.body += &format!("<figure>{}</figure>", figure.svg);
            figure.save(output)?;
        }
        Ok(())
    }

    pub fn table(&mut self, sheet: &Sheet) {
        let row = |cells: &[String], tag: &str| {
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
        };
        let rows: String = sheet.rows.iter().map(|cells| format!("<tr>{}</tr>", row(cells, "td"))).collect();
        self.body += &format!(
            "<div class=\"scroll\"><table><thead><tr>{}</tr></thead><tbody>{rows}</tbody></table></div>",
            row(&sheet.headings, "th")
        );
    }

    /// Names and their values.
    pub fn facts(&mut self, facts: &[Fact]) {
        let items: String = facts
            .iter()
            .map(|Fact { name, value }| format!("<dt>{}</dt><dd>{}</dd>", escape(name), escape(value)))
            .collect();
        self.body += &format!("<dl>{items}</dl>");
    }

    /// A map with layers, a button for each of its `fields`, and a slider over the `timeline`.
    pub fn interactive_map(&mut self, map: &Figure, fields: &[&str], layers: &[Layer], timeline: &serde_json::Value) {
        let input = |kind: &str, layer: &str, label: &str, checked: bool| {
            let checked = if checked { " checked" } else { "" };
            format!(
                "<label><input type=\"{kind}\" name=\"{kind}\" value=\"{layer}\"{checked}> {}</label>",
                escape(label)
            )
        };
        let radios: String =
            fields.iter().enumerate().map(|(k, name)| input("radio", &format!("field-{k}"), name, k == 0)).collect();
        let boxes: String =
            layers.iter().map(|layer| input("checkbox", layer.name, layer.label, layer.is_shown)).collect();
        let (last, data) =
            (timeline.as_array().map_or(0, |frames| frames.len() - 1), timeline.to_string().replace('<', "\\u003c"));
        self.body += &format!(
            "<section id=\"map\"><fieldset><legend>Shading</legend>{radios}</fieldset><fieldset><legend>Layers</legend>{boxes}</fieldset>\
             <input id=\"time\" type=\"range\" min=\"0\" max=\"{last}\" value=\"0\" aria-label=\"Lead time in hours\">\
             <output id=\"when\" for=\"time\"></output><figure>{}</figure></section>\
             <script id=\"timeline\" type=\"application/json\">{data}</script><script>{}</script>",
            map.svg,
            include_str!("../../assets/report.js")
        );
    }

    pub fn html(&self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><link rel=\"icon\" href=\"data:,\">\
             <title>{}</title><style>{}</style></head><body><main>{}</main></body></html>\n",
            self.title,
            include_str!("../../assets/report.css"),
            self.body
        )
    }
}
