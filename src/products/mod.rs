//! Pure functions from members to probabilities, means, clusters and indices. The members may be anyone's.

mod area_reach;
mod area_winds;
pub mod calibration;
pub mod clusters;
pub mod coasts;
pub mod digest;
pub mod districts;
pub mod extreme;
pub mod fields;
pub mod intensity;
pub mod landfall;
pub mod modes;
pub mod passages;
pub mod places;
mod request;
pub mod rules;
mod settings;
pub mod sites;
pub mod spread;
pub mod strike;
pub mod threats;
pub mod tracker;
mod units;
pub mod whole_course;

pub use request::{ProductInputs, Selection};
pub use settings::{ProductSettings, extent};
pub use units::SpeedUnit;

use crate::geo::{Field, LatLon};
use crate::stats::Percentiles;
use crate::storm::{Advisory, Ending, Ensemble, Fix, GuidanceSummary, MemberTrack};
use crate::wind::surface::probability::WindProbabilities;
use clusters::Cluster;
use coasts::CoastLandfall;
use districts::{DistrictRisk, OwnWinds};
use intensity::LeadIntensity;
use landfall::Landfalls;
use places::PlaceRisk;
use sites::SiteProducts;
use spread::LeadSpread;
use threats::Threat;
use whole_course::WholeCourse;

/// Probabilities, means and site forecasts, as typed arrays and rows. Probabilities are in 0..1.
///
/// Where members were lost that could have changed a probability, it is unknown: NaN in a field, and `None` elsewhere.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Products {
    /// The members that they were made from.
    pub ensemble: Ensemble,
    /// The chance that the centre passes within `products.strike_radius_km`.
    pub strike_probability: Field,
    /// The same after `products.calibration`, if that is set.
    pub calibrated_strike_probability: Option<Field>,
    /// The chances of 34, 50 and 64 kt winds. `None` if the storm's intensity is not known.
    pub winds: Option<WindProbabilities>,
    /// The storm's maximum wind, hourly. Empty if its intensity is not known.
    pub intensity: Vec<LeadIntensity>,
    /// The members' weighted mean, hourly.
    pub mean: MemberTrack,
    /// Their scatter at each hour of the mean.
    pub spreads: Vec<LeadSpread>,
    /// Groups of similar tracks, the heaviest first.
    pub clusters: Vec<Cluster>,
    /// Where and when members first reach any land, however small.
    pub landfalls: Landfalls,
    /// The same for a mainland, or an island of 1,000 km² or more.
    pub coast_landfalls: Landfalls,
    /// Each coast or island that the core may pass over, in order of time. Islands without a listed town come last.
    pub coasts: Vec<CoastLandfall>,
    /// The towns and airports with a 2% chance of gales or more, the most at risk first.
    pub places: Vec<PlaceRisk>,
    /// With `products.peak_winds`, each member's greatest 1-minute wind in kt, on the grid of the probabilities.
    /// It is zero where it is under 20 kt, and NaN where a lost member could have brought more.
    pub peak_winds_kt: Option<ndarray::Array3<f32>>,
    /// One for each district of `products.districts`, in order.
    pub districts: Vec<DistrictRisk>,
    pub(crate) own_winds: OwnWinds,
    /// The coasts and the places together, the greatest danger first.
    pub(crate) threats: Vec<Threat>,
    /// What the guidance does up to its own end, if there is any.
    pub(crate) whole_course: Option<WholeCourse>,
    /// The storm at the start, if its intensity is known.
    pub(crate) present: Option<Fix>,
    /// One for each site, in order.
    pub sites: Vec<SiteProducts>,
    /// The mean of the members near a later fix.
    pub(crate) selected_mean: Option<MemberTrack>,
    pub(crate) settings: ProductSettings,
    pub(crate) wind_basis: Option<WindBasis>,
    pub(crate) background: Background,
}

impl Products {
    /// Whether no member was lost, so that what is not listed is known to be at little risk.
    pub(crate) fn is_complete(&self) -> bool {
        self.ensemble.members.iter().all(|path| path.ending == Ending::Completed)
    }

    /// The numbers of the rules from the mildest to the gravest: by their wind, then their chance, then how soon they are.
    pub(crate) fn rules_by_gravity(&self) -> Vec<usize> {
        let rules = &self.settings.rules;
        let mut order: Vec<usize> = (0..rules.len()).collect();
        order.sort_by(|&a, &b| {
            let (a, b) = (&rules[a], &rules[b]);
            a.speed_kt.total_cmp(&b.speed_kt).then(a.chance.total_cmp(&b.chance)).then(b.hours.cmp(&a.hours))
        });
        order
    }

    /// The districts, the one in most danger first.
    pub(crate) fn districts_by_danger(&self) -> Vec<&DistrictRisk> {
        let mut districts: Vec<&DistrictRisk> = self.districts.iter().collect();
        districts.sort_by(|a, b| b.danger().total_cmp(&a.danger()));
        districts
    }

    /// The lead at which the median wind is greatest, among those at which the storm is likely to be alive, and its winds then.
    pub(crate) fn peak(&self) -> Option<(u32, Percentiles)> {
        let told = self.intensity.iter().filter(|lead| lead.share_alive >= 0.5);
        let winds = told.filter_map(|lead| Some((lead.hour, lead.max_wind_kt?)));
        winds.rev().max_by(|a, b| a.1.median.round().total_cmp(&b.1.median.round()))
    }

    /// The sites that sentences, maps and the page tell of, each with its place among them all. If there are many, they
    /// are those most at risk, in their own order. The tables in files have every one.
    pub(crate) fn foremost_sites(&self) -> Vec<(usize, &SiteProducts)> {
        let mut sites: Vec<_> = self.sites.iter().enumerate().collect();
        sites.sort_by(|(_, a), (_, b)| b.danger().total_cmp(&a.danger()));
        sites.truncate(sites::MOST_TOLD);
        sites.sort_by_key(|(number, _)| *number);
        sites
    }
}

/// Where the wind products come from.
#[derive(Debug, Clone)]
pub struct WindBasis {
    pub intensity_source: String,
    /// `None` where fitted errors take its place.
    pub intensity_spread: Option<f64>,
    /// Intensity and structure, in a sentence or two.
    pub description: String,
    /// Where the official forecast stops early.
    pub end: Option<crate::wind::intensity::aftermath::ForecastEnd>,
}

/// What a reader should know beside the products.
#[derive(Debug, Clone, Default)]
pub struct Background {
    /// The observed positions up to the start.
    pub past: Vec<LatLon>,
    /// `None` where the tracks came without one.
    pub advisory: Option<Advisory>,
    pub idealised: bool,
    /// Whether its page is part of the site that `cycle` keeps.
    pub is_on_site: bool,
    /// `None` for another centre's tracks.
    pub guidance: Option<GuidanceSummary>,
    pub provenance: Vec<Fact>,
    pub warnings: Vec<String>,
}

impl Background {
    /// What guided the tracks, for a table. Empty if they are another centre's.
    pub fn guidance_label(&self) -> &str {
        self.guidance.as_ref().map_or("", |guidance| &guidance.label)
    }
}

/// One line of where a result came from.
#[derive(Debug, Clone)]
pub struct Fact {
    pub name: &'static str,
    pub value: String,
}

impl Fact {
    pub fn new(name: &'static str, value: impl Into<String>) -> Self {
        Self { name, value: value.into() }
    }

    pub fn program() -> Self {
        Self::new("Program", concat!("barotrope ", env!("CARGO_PKG_VERSION")))
    }
}
