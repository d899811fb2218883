//! report.html: one file that needs no network.

use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::Sheet;
use crate::products::Fact;
use crate::products::SpeedUnit;
use crate::report::figures::Figure;
use crate::report::figures::svg::escape;
use crate::report::sentences::NOT_FORECAST;
use crate::report::sentences::phrasing::{CLOSE, MIDDLE, OPEN};

/// One marked time or speed as an element, and the text after it. `None` if it is not as `Phrasing` made it.
fn element(marked: &str) -> Option<String> {
    let (value, rest) = marked.split_once(MIDDLE)?;
    let (text, after) = rest.split_once(CLOSE)?;
    let name = if value.starts_with('t') { "time" } else { "kt" };
    Some(format!(r#"<span data-{name}="{}">{text}</span>{after}"#, value.get(1..)?.parse::<f64>().ok()?))
}

/// Text as HTML, with its times and speeds marked for the page's script.
pub fn markup(text: &str) -> String {
    let safe = escape(text);
    let mut parts = safe.split(OPEN);
    parts.next().map(String::from).into_iter().chain(parts.map(|part| element(part).unwrap_or(part.into()))).collect()
}

pub fn cell(text: &str) -> String {
    format!("<td>{}</td>", markup(text))
}

pub struct Page {
    title: String,
    body: String,
}

impl Page {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let body = format!(
            "<header><h1>{}</h1> <p class=\"subtitle\">{}</p></header><p class=\"notice\">Model guidance, not an official warning. \
             Follow your national weather service. {NOT_FORECAST}</p>",
            escape(title),
            markup(subtitle)
        );
        Self { title: escape(title), body }
    }

    /// A finished page, with some markup above all else.
    pub fn with_top(html: &str, markup: &str) -> String {
        html.replacen("<main>", &format!("<main>{markup}"), 1)
    }

    pub fn warnings(&mut self, warnings: &[String]) {
        self.body.extend(
            warnings
                .iter()
                .map(|warning| format!("<p class=\"warning\" role=\"alert\"><b>Warning:</b> {}</p>", escape(warning))),
        );
    }

    /// Markup that holds no unescaped text.
    pub fn raw(&mut self, markup: &str) {
        self.body += markup;
    }

    /// Lets the reader choose the unit of winds and the time zone.
    pub fn offer_units(&mut self, unit: SpeedUnit) {
        let option = |own: SpeedUnit| {
            let (symbol, per_knot) = own.definition();
            format!(r#"<option value="{per_knot}"{}>{symbol}</option>"#, if own == unit { " selected" } else { "" })
        };
        self.body += &format!(
            include_str!("../../../assets/units.html"),
            units = SpeedUnit::ALL.map(option).concat(),
            script = include_str!("../../../assets/units.js")
        );
    }

    /// The sentences to read first.
    pub fn headline(&mut self, sentences: &[String]) {
        self.body += "<section id=\"headline\" aria-label=\"In brief\">";
        self.paragraphs(sentences);
        self.body += "</section>";
    }

    pub fn subheading(&mut self, text: &str) {
        self.body += &format!("<h3>{}</h3>", escape(text));
    }

    pub fn heading(&mut self, text: &str) {
        self.body += &format!("<h2>{}</h2>", escape(text));
    }

    pub fn paragraphs(&mut self, sentences: &[String]) {
        self.body.extend(sentences.iter().map(|sentence| format!("<p>{}</p>", markup(sentence))));
    }

    /// Shows some figures, and saves each as a file of its own too.
    pub fn figures(&mut self, output: &Output, figures: impl IntoIterator<Item = Figure>) -> Result<()> {
        let figures: Vec<Figure> = figures.into_iter().collect();
        figures.iter().try_for_each(|figure| figure.save(output))?;
        self.show(figures);
        Ok(())
    }

    /// Shows some figures that have no files of their own.
    pub fn show(&mut self, figures: impl IntoIterator<Item = Figure>) {
        let figures: String = figures.into_iter().map(|figure| format!("<figure>{}</figure>", figure.svg)).collect();
        self.body += &format!("<div class=\"figures\">{figures}</div>");
    }

    /// A table whose rows are markup for their cells.
    pub fn table_of(&mut self, headings: &[&str], rows: impl IntoIterator<Item = String>) {
        let headings: String = headings.iter().map(|heading| format!("<th>{}</th>", markup(heading))).collect();
        let rows: String = rows.into_iter().map(|cells| format!("<tr>{cells}</tr>")).collect();
        self.body += &format!(
            "<div class=\"scroll\"><table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table></div>"
        );
    }

    pub fn table(&mut self, sheet: &Sheet) {
        let headings: Vec<&str> = sheet.headings.iter().map(String::as_str).collect();
        self.table_of(&headings, sheet.rows.iter().map(|cells| cells.iter().map(|text| cell(text)).collect()));
    }

    /// Names and their values.
    pub fn facts(&mut self, facts: &[Fact]) {
        let items: String = facts
            .iter()
            .map(|Fact { name, value }| format!("<dt>{}</dt><dd>{}</dd>", escape(name), escape(value)))
            .collect();
        self.body += &format!("<dl>{items}</dl>");
    }

    /// The top of a briefing. `map` and `sites` are markup.
    pub fn lead(&mut self, map: &str, sites: &str, sentences: &[String]) {
        self.body += &format!("<div class=\"lead\">{map}{sites}<section id=\"summary\" aria-label=\"Summary\">");
        self.paragraphs(sentences);
        self.body += "</section></div>";
    }

    pub fn html(&self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><link rel=\"icon\" href=\"data:,\">\
             <title>{}</title><style>{}</style></head><body><main>{}</main></body></html>\n",
            self.title,
            include_str!("../../../assets/report.css"),
            self.body
        )
    }
}
