//! What is given of a storm's intensity and size, before any member is made.

use super::aftermath::{EndKind, ForecastEnd};
use super::growth::{Basin, InitialIntensity};
use super::lead_point::LeadPoint;
use super::member::{Evolution, TargetWind};
use super::transition::GivenStages;
use crate::geo::{LatLon, MS_PER_KNOT};
use crate::storm::{Advisory, Fix, MemberTrack, Storm, Track, Waypoint};
use crate::time::Time;
use crate::wind::WindCoefficients;
use crate::wind::environment::surroundings::Analysed;
use crate::wind::structure::field::{Size, Vitals};
use crate::wind::structure::size::{SizeAnomaly, SizeClimate};
use serde::{Deserialize, Serialize};

/// How members' intensities come from the lead points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    /// They are one track's own, as they stand.
    Fixed,
    /// They are centred on an aid's forecast.
    Aid,
    /// They are centred on the first lead point's wind, at sea.
    Persistence,
    /// The built-in model runs from the first lead point.
    Model,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    /// Where the intensity comes from, for people.
    pub source: String,
    pub basis: Basis,
    /// In order of lead. There is at least one.
    #[serde(rename = "knots")]
    pub lead_points: Vec<LeadPoint>,
    /// The maximum wind 12 h before the start.
    pub earlier_kt: Option<f64>,
    /// The greatest before the start, as far as that is known.
    pub past_peak_kt: Option<f64>,
    pub analysed: Analysed,
    #[serde(default)]
    pub stages: GivenStages,
    #[serde(default)]
    pub end: Option<ForecastEnd>,
    /// `None` for the built-in ones.
    pub coefficients: Option<Box<WindCoefficients>>,
}

fn stages_of<'a>(lead_points: impl IntoIterator<Item = &'a LeadPoint>) -> GivenStages {
    GivenStages::of(
        &lead_points
            .into_iter()
            .filter_map(|lead_point| Some((lead_point.hour, lead_point.stage?)))
            .collect::<Vec<_>>(),
    )
}

impl Outlook {
    /// A single track's own intensities and radii, as they stand. `None` if it has no intensity.
    pub fn of_track(track: &Track, start: Time) -> Option<Self> {
        let mut lead_points: Vec<LeadPoint> = track.fixes.iter().filter_map(|fix| LeadPoint::of(fix, start)).collect();
        let mut core_km = None;
        for size in lead_points.iter_mut().filter_map(|point| point.size.as_mut()) {
            core_km = size.max_wind_radius_km.or(core_km);
            size.max_wind_radius_km = core_km;
        }
        let source = format!("the {} track's own", track.aid);
        let analysed = Analysed::default();
        (!lead_points.is_empty()).then_some(Self {
            source,
            basis: Basis::Fixed,
            stages: stages_of(&lead_points),
            end: None,
            lead_points,
            earlier_kt: None,
            past_peak_kt: None,
            analysed,
            coefficients: None,
        })
    }

    /// The built-in model, from an advisory.
    pub fn modelled(advisory: &Advisory) -> Self {
        let now = Fix { max_wind_ms: Some(advisory.max_wind_ms), ..advisory.fix.clone() };
        let lead_points: Vec<LeadPoint> = LeadPoint::of(&now, now.time).into_iter().collect();
        Self {
            source: "the built-in model's".into(),
            basis: Basis::Model,
            stages: stages_of(&lead_points),
            end: None,
            lead_points,
            earlier_kt: advisory.earlier_wind_ms.map(|ms| ms / MS_PER_KNOT),
            past_peak_kt: advisory.past_peak_ms.map(|ms| ms / MS_PER_KNOT),
            analysed: Analysed::default(),
            coefficients: None,
        }
    }

    /// Centred on what is called `name`, as far as its lead points go. Those up to the start are passed over.
    pub fn centred_on(mut self, name: &str, lead_points: impl IntoIterator<Item = LeadPoint>, hours: u32) -> Self {
        self.lead_points.extend(lead_points.into_iter().filter(|lead_point| lead_point.hour > 0.0));
        let last = self.lead_points[self.lead_points.len() - 1].hour;
        if last > 0.0 {
            let after = if last < f64::from(hours) {
                format!(" to {last} h, and the built-in model's after")
            } else {
                String::new()
            };
            self.source = format!("{name}{after}");
            self.basis = Basis::Aid;
        }
        self
    }

    /// With the stages of an official forecast, and its end.
    pub fn staged_as(self, official: &[LeadPoint], is_nhcs: bool) -> Self {
        let later = official.iter().filter(|lead_point| lead_point.hour > 0.0);
        let (mut stages, end) =
            (stages_of(self.lead_points[..1].iter().chain(later)), ForecastEnd::of(official, is_nhcs));
        if let Some(end) = end.filter(|end| end.kind == EndKind::Transition) {
            stages.extratropical_from.get_or_insert(end.hour);
        }
        Self { stages, end, ..self }
    }

    /// With the stages of a centre's own forecast. That may stop at any lead, so its end says nothing of the storm's.
    pub fn staged_without_end(self, official: &[LeadPoint]) -> Self {
        Self { stages: stages_of(official), ..self }
    }

    /// The growth law for this storm, under some coefficients.
    pub fn evolution<'a>(
        &self,
        coefficients: &'a WindCoefficients,
        storm: &Storm,
        place: LatLon,
        step_hours: u32,
    ) -> Evolution<'a> {
        let end = self.end.map(|end| (end, coefficients.aftermath.of(end.kind)));
        Evolution { stages: self.stages, end, ..Evolution::new(coefficients, self.initial(storm, place), step_hours) }
    }

    pub fn persisted(self) -> Self {
        Self { source: "persistence, with inland decay".into(), basis: Basis::Persistence, ..self }
    }

    pub fn coefficients(&self) -> &WindCoefficients {
        self.coefficients.as_deref().unwrap_or(WindCoefficients::built_in())
    }

    /// Whether it is as this program makes them. One that was read may not be.
    pub fn is_sound(&self) -> bool {
        let in_order = self.lead_points.windows(2).all(|pair| pair[0].hour < pair[1].hour);
        !self.lead_points.is_empty()
            && in_order
            && self.lead_points.iter().all(|lead_point| lead_point.max_wind_kt > 0.0)
            && self.coefficients().is_sound()
    }

    pub fn has_radii(&self) -> bool {
        self.lead_points.iter().any(|lead_point| lead_point.size.is_some())
    }

    pub fn initial(&self, storm: &Storm, place: LatLon) -> InitialIntensity {
        InitialIntensity::new(
            self.lead_points[0].max_wind_kt,
            self.earlier_kt,
            self.past_peak_kt,
            Basin::of(storm, place),
        )
    }

    pub fn targets(&self) -> Vec<TargetWind> {
        self.lead_points
            .iter()
            .skip(1)
            .map(|lead_point| TargetWind { hour: lead_point.hour, max_wind_kt: lead_point.max_wind_kt })
            .collect()
    }

    /// The track that the lead points go with, if they all have a position.
    pub fn path(&self) -> Option<MemberTrack> {
        let points: Option<Vec<Waypoint>> = self
            .lead_points
            .iter()
            .map(|lead_point| Some(Waypoint::new(lead_point.hour, lead_point.position?)))
            .collect();
        points.map(|points| MemberTrack::new("", points))
    }

    /// How the given radii depart from the usual. `course` is the storm's hourly course, as far as that is known.
    pub fn departures(&self, climate: &SizeClimate, course: &[Vitals], basin: Basin) -> Vec<SizeAnomaly> {
        let departure = |lead_point: &LeadPoint| {
            let then = course.get(lead_point.hour as usize).or(course.last())?;
            Some(climate.departure(
                lead_point.hour,
                &lead_point.size?,
                &Vitals { max_wind_kt: lead_point.max_wind_kt, ..*then },
                basin,
            ))
        };
        self.lead_points.iter().filter(|_| self.basis != Basis::Fixed).filter_map(departure).collect()
    }

    /// The given size between the lead points that have one. The last holds for ever, and there is none before the first.
    pub(in crate::wind) fn size_at(&self, hour: f64) -> Option<Size> {
        let sizes = || self.lead_points.iter().filter_map(|lead_point| Some((lead_point.hour, lead_point.size?)));
        let (from, early) = sizes().rfind(|(known, _)| *known <= hour)?;
        let Some((to, late)) = sizes().find(|(known, _)| *known > hour).filter(|_| hour > from) else {
            return Some(early);
        };
        let mix = |a: f64, b: f64| a + (b - a) * (hour - from) / (to - from);
        Some(Size {
            max_wind_kt: mix(early.max_wind_kt, late.max_wind_kt),
            max_wind_radius_km: early.max_wind_radius_km.map(|a| late.max_wind_radius_km.map_or(a, |b| mix(a, b))),
            radii_km: [0, 1, 2].map(|k| early.radii_km[k].zip(late.radii_km[k]).map(|(a, b)| a.zip(b, mix))),
        })
    }
}
