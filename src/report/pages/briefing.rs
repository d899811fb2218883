//! Writes every product of an ensemble of tracks: products.nc, tables, maps and report.html.

use super::live_map::LiveMap;
use super::page::Page;
use super::templates::render;
use super::{glance, links, listings};
use crate::error::Result;
use crate::io::output::{FileKind, Output};
use crate::products::Products;
use crate::products::sites::SiteProducts;
use crate::report::bulletins;
use crate::report::figures::districts::district_maps;
use crate::report::figures::intensity::plume;
use crate::report::figures::shading::Shading;
use crate::report::figures::site_charts::site_charts;
use crate::report::figures::track_maps::Scene;
use crate::report::sentences::IDEALISED;
use crate::report::sentences::proposals::proposals;
use crate::report::sentences::{Phrasing, anemometer_words, at_site, details, lead, strike_words, untold_sites};
use crate::report::tables::sites::{self, SiteView};
use crate::report::tables::{areas, districts, intensity, places, products_file, tracks as track_tables};
use crate::storm::RADII_KT;
use crate::wind::surface::probability::WindProbabilities;
use minijinja::context;
use rayon::prelude::*;
use std::path::Path;

/// A wind is mapped if it is at least this likely somewhere.
const WORTH_A_MAP: f64 = 0.05;

fn strike_shading(products: &Products) -> Shading<'_> {
    let calibrated = products.calibrated_strike_probability.as_ref();
    Shading {
        file: "map".into(),
        name: if calibrated.is_some() { "calibrated strike probability" } else { "strike probability" }.into(),
        title: format!("Probability (%) that {}", strike_words(products)),
        field: calibrated.unwrap_or(&products.strike_probability),
        unknown: Shading::unknown_in(&products.strike_probability),
        is_probability: true,
        threshold: None,
    }
}

fn wind_shadings<'a>(products: &Products, winds: &'a WindProbabilities, words: &Phrasing) -> Vec<Shading<'a>> {
    let ensemble = &products.ensemble;
    let totals = winds.cumulative.last().into_iter().flatten().enumerate();
    let likely = totals
        .filter(|(_, field)| field.values.iter().any(|&chance| chance.is_nan() || f64::from(chance) >= WORTH_A_MAP));
    let chances = likely.map(|(threshold, field)| {
        let speed = words.speed(RADII_KT[threshold]);
        Shading {
            file: format!("wind-{}kt", RADII_KT[threshold]),
            name: format!("{speed} winds"),
            title: format!("Probability (%) of 1-minute mean winds of {speed} or more by +{} h", ensemble.hours),
            field,
            unknown: Shading::unknown_in(field),
            is_probability: true,
            threshold: Some(threshold),
        }
    });
    let gales = &winds.earliest_arrival[0];
    let gale = words.speed(RADII_KT[0]);
    let arrival = gales.range().map(|_| Shading {
        file: "arrival-34kt".into(),
        name: format!("arrival of {gale} winds"),
        title: format!("Earliest likely arrival of {gale} winds (hours after {})", words.instant(ensemble.start)),
        field: gales,
        unknown: winds.cumulative.last().and_then(|totals| Shading::unknown_in(&totals[0])),
        is_probability: false,
        threshold: None,
    });
    chances.chain(arrival).collect()
}

struct Briefing<'a> {
    products: &'a Products,
    output: &'a Output,
    scene: Scene<'a>,
    /// The fields worth a map. The first is the strike probability.
    shadings: Vec<Shading<'a>>,
    sites: Vec<SiteView<'a>>,
}

impl<'a> Briefing<'a> {
    fn new(products: &'a Products, output: &'a Output) -> Self {
        let scene = Scene::of(products);
        let mut shadings = vec![strike_shading(products)];
        shadings.extend(products.winds.iter().flat_map(|winds| wind_shadings(products, winds, &scene.words)));
        let view = |at: &'a SiteProducts| {
            Some(SiteView {
                site: &at.site,
                forecast: at.winds.as_ref()?,
                ensemble: &products.ensemble,
                guidance: products.background.guidance_label(),
            })
        };
        Self { products, output, scene, shadings, sites: products.sites.iter().filter_map(view).collect() }
    }

    fn main_map(&self) -> Result<()> {
        let map = self.scene.briefing(&self.shadings[0], true);
        map.save(self.output)?;
        map.save_png(self.output)
    }

    /// The page's title, its warnings, and all that stands before its first heading.
    fn page_top(&self) -> Page {
        let Self { products, scene, .. } = self;
        let (ensemble, words) = (&products.ensemble, &scene.words);
        let members = ensemble.members.len();
        let caveat = if products.background.idealised { format!("{IDEALISED}. ") } else { String::new() };
        let subtitle = format!(
            "{caveat}{members} member{} from {}, to +{} h",
            if members == 1 { "" } else { "s" },
            words.dated(ensemble.start),
            ensemble.hours
        );
        let mut page = Page::new(&ensemble.storm.to_string(), &subtitle);
        if products.background.is_on_site {
            links::join_site(&mut page, ensemble.start, words);
        }
        page.offer_units(products.settings.wind_unit);
        page.warnings(&products.background.warnings);
        page.raw(&render(
            "lead.html",
            context! {
                headline => lead(products, words),
                glance => glance::html(products, words),
                map => LiveMap::new(scene, &self.shadings).html(),
                tiles => glance::tiles(products, words),
                details => details(products, words, Vec::from_iter(untold_sites(products, words))),
            },
        ));
        page
    }

    fn add_districts(&self, page: &mut Page) -> Result<()> {
        let (products, words) = (self.products, &self.scene.words);
        if products.districts.is_empty() {
            return Ok(());
        }
        page.heading("Districts");
        page.paragraphs(&proposals(products, words));
        page.figures(self.output, district_maps(products, words))?;
        let (table, shown) = listings::districts(products, words);
        let rest = if shown < products.districts.len() {
            format!(" districts.csv has the other {}.", products.districts.len() - shown)
        } else {
            String::new()
        };
        page.paragraphs(&[format!(
            "Chances within {} h for some part of each district, the greatest danger first.{rest}",
            products.ensemble.hours
        )]);
        page.raw(&table);
        Ok(())
    }

    fn add_land(&self, page: &mut Page) {
        let (products, words) = (self.products, &self.scene.words);
        let hours = products.ensemble.hours;
        if let Some(table) = listings::coasts(products, words) {
            page.heading("Coasts and islands");
            page.paragraphs(&[format!(
                "Chances within {hours} h, the greatest danger first. The core is the eye with the ring of strongest winds round \
                it. Each chance of a wind is that of the town where it is greatest."
            )]);
            page.raw(&table);
        }
        if !products.places.is_empty() {
            page.heading("Towns and airports");
            page.paragraphs(&[format!(
                "Those in most danger within {hours} h, in order of arrival. The times hold if gales do come. A place that is \
                not listed may be at risk too: see the map."
            )]);
            page.raw(&listings::places(products, words));
        }
    }

    fn add_sites(&self, page: &mut Page) -> Result<()> {
        let (products, words) = (self.products, &self.scene.words);
        if !products.sites.is_empty() {
            page.heading("Sites");
            page.paragraphs(untold_sites(products, words).as_slice());
            page.raw(&listings::sites(products, words));
        }
        for (k, site) in products.foremost_sites() {
            page.subheading(&site.site.name);
            page.paragraphs(&[at_site(products, site, words)]);
            page.paragraphs(anemometer_words(site, &products.ensemble, words).as_slice());
            let charts = self.sites.get(k).into_iter().flat_map(|&view| site_charts(view, k + 1, &[], words));
            page.figures(self.output, charts)?;
        }
        Ok(())
    }

    fn page(&self) -> Result<()> {
        let Self { products, output, scene, .. } = self;
        let words = &scene.words;
        let mut page = self.page_top();
        self.add_districts(&mut page)?;
        self.add_land(&mut page);
        if let Some(basis) = &products.wind_basis {
            page.heading("Intensity");
            page.paragraphs(std::slice::from_ref(&basis.description));
            page.raw("<div class=\"pair\">");
            page.figures(output, [plume(products, words)])?;
            page.raw(&listings::positions(products, words));
            page.raw("</div>");
        }
        page.heading("Where and when");
        let cone = scene.cone_map(&products.coast_landfalls.places(), &products.landfalls.places());
        page.figures(output, [cone, scene.cluster_map()])?;
        if products.wind_basis.is_none() {
            page.raw(&listings::positions(products, words));
        }
        self.add_sites(&mut page)?;

        page.heading("Provenance");
        page.facts(&products.background.provenance);
        page.paragraphs(&[
            "Towns are from GeoNames (CC BY 4.0). Coasts, borders, regions and airports are from Natural Earth.".into(),
        ]);
        output.write("report.html", page.html().as_bytes())
    }

    fn data(&self) -> Result<()> {
        let Self { products, output, .. } = self;
        track_tables::write(products, output)?;
        if let Some(basis) = &products.wind_basis {
            sites::write(output, &self.sites, &basis.intensity_source)?;
            intensity::write_table(products, basis, output)?;
        }
        districts::write(products, output)?;
        places::write(products, output)
    }

    fn grids(&self) -> Result<()> {
        products_file::write(self.products, self.output)?;
        products_file::write_peaks(self.products, self.output)
    }

    fn records(&self) -> Result<()> {
        bulletins::write(self.products, self.output)?;
        areas::write(self.products, self.output)
    }

    fn other_maps(&self) -> Result<()> {
        self.shadings[1..].par_iter().try_for_each(|shading| self.scene.briefing(shading, false).save(self.output))
    }
}

impl Products {
    /// Writes the tables, grids, maps and page to a folder. If it fails, what the folder held is left as it was.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let output = Output::new(folder.as_ref())?;
        self.stage(&output)?;
        output.commit(&[])
    }

    /// Writes the same files, to be committed with others.
    pub(crate) fn stage(&self, output: &Output) -> Result<()> {
        let briefing = Briefing::new(self, output);
        // The longest come first.
        let parts = [
            (FileKind::Picture, Briefing::main_map as fn(&_) -> _),
            (FileKind::Table, Briefing::data),
            (FileKind::Picture, Briefing::other_maps),
            (FileKind::Grids, Briefing::grids),
            (FileKind::Picture, Briefing::page),
            (FileKind::Record, Briefing::records),
        ];
        let parts: Vec<_> = parts.into_iter().filter(|(kind, _)| output.wants(*kind)).map(|(_, part)| part).collect();
        parts.par_iter().with_max_len(1).map(|part| part(&briefing)).collect::<Vec<_>>().into_iter().collect()
    }
}
