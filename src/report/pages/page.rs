//! report.html: one file that needs no network.

use super::templates::render;
use crate::error::Result;
use crate::io::output::Output;
use crate::products::{Fact, SpeedUnit};
use crate::report::figures::Figure;
use crate::report::figures::svg::{escape, with_spans};
use crate::report::sentences::NOT_FORECAST;
use crate::time::Time;
use minijinja::context;

/// Text as HTML, with its times and speeds marked for the page's script.
pub fn markup(text: &str) -> String {
    with_spans(text, "span")
}

pub fn cell(text: &str) -> String {
    format!("<td>{}</td>", markup(text))
}

/// A cell with a name, and under it the parts of its address that are not empty.
pub fn name_cell(name: &str, address: &[&str]) -> String {
    let address: Vec<&str> = address.iter().copied().filter(|part| !part.is_empty() && *part != name).collect();
    format!("<td>{} <small>{}</small></td>", escape(name), escape(&address.join(", ")))
}

/// A table whose rows are markup for their cells.
pub fn table(headings: &[&str], rows: impl IntoIterator<Item = String>) -> String {
    let headings: String = headings.iter().map(|heading| format!("<th>{}</th>", markup(heading))).collect();
    let rows: String = rows.into_iter().map(|cells| format!("<tr>{cells}</tr>")).collect();
    format!("<div class=\"scroll\"><table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table></div>")
}

#[derive(Default)]
pub struct Page {
    title: String,
    subtitle: String,
    /// The unit that it is written in, if the reader may choose another.
    unit: Option<SpeedUnit>,
    /// For a page of a site: the addresses and names of the pages above it, and markup to stand before all else.
    links: Vec<(&'static str, &'static str)>,
    top: Option<String>,
    /// The start of the run whose page on a site it is.
    run: Option<Time>,
    body: String,
    is_in_card: bool,
}

impl Page {
    pub fn new(title: &str, subtitle: &str) -> Self {
        Self { title: title.into(), subtitle: subtitle.into(), ..Self::default() }
    }

    /// Makes it a page of a site. `staleness` is the warning that shows when it is out of date.
    pub fn join_site(&mut self, links: &[(&'static str, &'static str)], staleness: String) {
        self.links = links.into();
        self.top = Some(staleness);
    }

    /// Has it say so when its storm has a later run than this.
    pub fn watch_for_later_than(&mut self, start: Time) {
        self.run = Some(start);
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
        self.unit = Some(unit);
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

    /// Begins a card, which runs to the next heading.
    pub fn heading(&mut self, text: &str) {
        let ending = if std::mem::replace(&mut self.is_in_card, true) { "</section>" } else { "" };
        let id = text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "-");
        self.body += &format!("{ending}<section class=\"card\"><h2 id=\"part-{id}\">{}</h2>", escape(text));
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
        self.body += &table(headings, rows);
    }

    /// Names and their values.
    pub fn facts(&mut self, facts: &[Fact]) {
        let items: String = facts
            .iter()
            .map(|Fact { name, value }| format!("<dt>{}</dt><dd>{}</dd>", escape(name), escape(value)))
            .collect();
        self.body += &format!("<dl class=\"facts\">{items}</dl>");
    }

    pub fn html(&self) -> String {
        let option = |own: SpeedUnit| (own.definition().0, own.definition().1, Some(own) == self.unit);
        render(
            "page.html",
            context! {
                title => self.title,
                subtitle => self.subtitle,
                units => self.unit.map(|_| SpeedUnit::ALL.map(option)),
                links => self.links,
                is_on_site => self.top.is_some(),
                top => self.top.as_deref().unwrap_or_default(),
                run_folder => self.run.map(Time::compact),
                not_forecast => NOT_FORECAST,
                body => [self.body.as_str(), if self.is_in_card { "</section>" } else { "" }].concat(),
            },
        )
    }
}
