//! The figures and report.html of a gridded ensemble's products.

use super::page::Page;
use crate::error::{Result, listing};
use crate::fields::patterns::{Clusters, Eofs};
use crate::fields::statistics::{Colouring, Product};
use crate::fields::{Extremum, FieldProducts, MOST_PANELS, Measure};
use crate::geo::{Field, LatLon};
use crate::io::output::{FileKind, Output};
use crate::products::Fact;
use crate::report::figures::chart::{Axis, Chart};
use crate::report::figures::field_maps::Atlas;
use crate::report::figures::svg::{round_step, short};
use crate::report::figures::{COLOURS, Figure, plumes};
use crate::report::tables::fields as field_tables;

const TAIL_CONTOURS: [f64; 4] = [0.0, 1.0, 2.0, 5.0];

/// A round value near the middle of a field's range.
fn middle_contour(field: &Field) -> f64 {
    let [low, high] = field.range().unwrap_or([0.0, 1.0]);
    let step = round_step((high - low) / 20.0);
    (0.5 * (low + high) / step).round() * step
}

struct Artist<'a> {
    products: &'a FieldProducts,
    /// For maps at the focus time.
    atlas: Atlas,
    /// From the first time to the last, in words.
    period: String,
}

impl<'a> Artist<'a> {
    fn new(products: &'a FieldProducts) -> Self {
        let FieldProducts { times, numbers, .. } = products;
        let valid = times[products.focus];
        let subtitle =
            format!("valid {} (+{} h), {} members", valid.spoken(), valid.hours_since(products.start), numbers.len());
        let atlas = Atlas { grid: products.grid, quantity: products.quantity.clone(), subtitle };
        Self { products, atlas, period: format!("{} to {}", times[0].spoken(), times[times.len() - 1].spoken()) }
    }

    fn subtitled(&self, subtitle: String) -> Atlas {
        Atlas { grid: self.atlas.grid, quantity: self.atlas.quantity.clone(), subtitle }
    }

    fn mean(&self) -> &Field {
        self.products.statistics[0].at(self.products.focus)
    }

    fn sentence(&self) -> String {
        let FieldProducts { quantity, units, statistics, focus, .. } = self.products;
        let spread = statistics[1].at(*focus);
        let widest =
            spread.values.indexed_iter().filter(|(_, value)| !value.is_nan()).max_by(|a, b| a.1.total_cmp(b.1));
        let Some(([low, high], ((j, i), &most))) = self.mean().range().zip(widest) else {
            return format!("{quantity} is missing everywhere.");
        };
        let [low, high, most] =
            [low, high, most.into()].map(|value| short(format!("{value:.3e}").parse().unwrap_or(value)));
        format!(
            "{quantity}, {}: the mean runs from {low} to {high} {units}. Members differ most near {}, where the spread is {most} {units}.",
            self.atlas.subtitle,
            spread.grid.point(j, i)
        )
    }

    fn map(&self, product: &Product) -> Figure {
        let FieldProducts { statistics, focus, .. } = self.products;
        let unit = match (product.colouring, &*product.units) {
            (Colouring::Probability, _) => "%",
            (_, "1") => "No unit",
            (_, units) => units,
        };
        let tails = statistics.iter().find(|other| other.name == "shift_of_tails_high" && product.name == "efi");
        let lines = tails.map(|tails| (tails.at(*focus), &TAIL_CONTOURS[..], "Shift of the upper tail: 0, 1, 2 and 5"));
        let atlas = if product.is_for_period { &self.subtitled(self.period.clone()) } else { &self.atlas };
        atlas.shaded(
            &product.name.replace('_', "-"),
            [&product.meaning, unit],
            product.at(*focus),
            product.colouring,
            lines,
        )
    }

    /// The spaghetti and the postage stamps.
    fn members(&self, contour: Option<f64>) -> [Figure; 2] {
        let FieldProducts { panels, numbers, units, .. } = self.products;
        let labelled: Vec<(String, &Field)> =
            numbers.iter().map(|number| format!("Member {number}")).zip(panels).collect();
        let level = contour.unwrap_or_else(|| middle_contour(self.mean()));
        [
            self.atlas.spaghetti(&panels.iter().collect::<Vec<_>>(), self.mean(), level, units),
            self.atlas.stamps("stamps", [&format!("{} members", panels.len()), units], &labelled, Colouring::Range),
        ]
    }

    fn centres(&self) -> Figure {
        let of_kind = |kind: Extremum| -> Vec<LatLon> {
            self.products.centres.iter().filter(|centre| centre.kind == kind).map(|centre| centre.position).collect()
        };
        let what = if self.products.has_climate { "highs and lows of the anomaly" } else { "highs and lows" };
        self.atlas.centres(what, &of_kind(Extremum::High), &of_kind(Extremum::Low))
    }

    fn clusters(&self, clusters: &Clusters) -> Figure {
        let numbered = (1..=MOST_PANELS).zip(&clusters.groups);
        let panels: Vec<(String, &Field)> =
            numbered.map(|(k, group)| (format!("Cluster {k}: {:.0}%", 100.0 * group.share), &group.mean)).collect();
        self.atlas.stamps("clusters", ["cluster means", &self.products.units], &panels, Colouring::Range)
    }

    fn eofs(&self, eofs: &Eofs) -> [Figure; 2] {
        let FieldProducts { quantity, units, start, times, .. } = self.products;
        let what = field_tables::difference(self.products, eofs);
        let chart = Chart::new(
            &format!("{quantity}: EOF coefficients"),
            &what,
            Axis::Since(*start),
            &format!("Amplitude {units}"),
        );
        let mut chart = chart.reaching([f64::NAN, 0.0]);
        let mut panels = vec![];
        for (k, eof) in eofs.modes.iter().enumerate() {
            let name = format!("EOF {}", k + 1);
            let amplitudes =
                times.iter().zip(&eof.coefficients).map(|(time, value)| [time.hours_since(*start), value.abs()]);
            chart.series(amplitudes.collect(), COLOURS[k], &name);
            panels.push((format!("{name}: {:.0}%", 100.0 * eof.share), &eof.pattern));
        }
        let atlas = self.subtitled(format!("{what}, {}", self.period));
        let words = ["EOF patterns", "Pattern, scaled to an RMS of one"];
        [atlas.stamps("eof-patterns", words, &panels, Colouring::Signed(None)), chart.finish("eof-coefficients")]
    }
}

fn rule(clusters: &Clusters) -> String {
    match clusters.measure {
        Measure::Correlation => format!("anomaly correlation above {}", clusters.threshold),
        Measure::Rms => format!("RMS difference under {}", short(clusters.threshold)),
    }
}

fn provenance(products: &FieldProducts) -> [Fact; 3] {
    let files = products.inputs.iter().filter_map(|path| path.file_name()).map(|name| name.to_string_lossy());
    [Fact::program(), Fact::new("Inputs", listing(files, 12)), Fact::new("Grid", products.grid.to_string())]
}

/// Writes products.nc, the tables, the figures and report.html, and returns a sentence about them.
/// `contour` is the spaghetti's.
pub fn write(products: &FieldProducts, contour: Option<f64>, output: &Output) -> Result<String> {
    let artist = Artist::new(products);
    field_tables::write(products, &artist.atlas.subtitle, output)?;
    if !output.wants(FileKind::Picture) {
        return Ok(artist.sentence());
    }
    let maps: Vec<Figure> = products.statistics.iter().map(|product| artist.map(product)).collect();
    maps[0].save_png_as(output, "map")?;

    let mut page = Page::new(&products.quantity, &format!("{} members, {}", products.numbers.len(), artist.period));
    page.paragraphs(&[artist.sentence()]);
    page.figures(output, maps.into_iter().chain(artist.members(contour)))?;
    page.heading("Highs and lows");
    page.figures(output, [artist.centres()])?;
    if !products.plumes.is_empty() {
        page.heading("Sites");
        page.figures(output, plumes::figures(products))?;
    }
    if let Some(clusters) = &products.clusters {
        page.heading(&format!("Clusters, by {}", rule(clusters)));
        page.figures(output, [artist.clusters(clusters)])?;
    }
    if let Some(eofs) = &products.eofs {
        page.heading("Growth of a difference");
        page.figures(output, artist.eofs(eofs))?;
    }
    page.heading("Provenance");
    page.facts(&provenance(products));
    output.write("report.html", page.html().as_bytes())?;
    Ok(artist.sentence())
}
