//! What is given of a storm's intensity and size, before any member is made.

use super::WindCoefficients;
use super::aftermath::{EndKind, ForecastEnd};
use super::growth::{Basin, InitialIntensity};
use super::intensity::{Evolution, TargetWind};
use super::knot::Knot;
use super::size::{SizeAnomaly, SizeClimate};
use super::structure::{Size, Vitals};
use super::surroundings::Analysed;
use super::transition::GivenStages;
use crate::geo::{LatLon, MS_PER_KNOT};
use crate::storm::{Advisory, Fix, MemberTrack, Storm, Track, Waypoint};
use crate::time::Time;
use serde::{Deserialize, Serialize};

/// How members' intensities come from the knots.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    /// They are one track's own, as they stand.
    Fixed,
    /// They are centred on an aid's forecast.
    Aid,
    /// They are centred on the first knot's wind, at sea.
    Persistence,
    /// The built-in model runs from the first knot.
    Model,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    /// Where the intensity comes from, for people.
    pub source: String,
    pub basis: Basis,
    /// In order of lead. There is at least one.
    pub knots: Vec<Knot>,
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

fn stages_of<'a>(knots: impl IntoIterator<Item = &'a Knot>) -> GivenStages {
    GivenStages::of(&knots.into_iter().filter_map(|knot| Some((knot.hour, knot.stage?))).collect::<Vec<_>>())
}

impl Outlook {
    /// A single track's own intensities and radii, as they stand. `None` if it has no intensity.
    pub fn of_track(track: &Track, start: Time) -> Option<Self> {
        let mut knots: Vec<Knot> = track.fixes.iter().filter_map(|fix| Knot::of(fix, start)).collect();
        let mut core_km = None;
        for size in knots.iter_mut().filter_map(|knot| knot.size.as_mut()) {
            core_km = size.max_wind_radius_km.or(core_km);
            size.max_wind_radius_km = core_km;
        }
        let source = format!("the {} track's own", track.aid);
        let analysed = Analysed::default();
        (!knots.is_empty()).then_some(Self {
            source,
            basis: Basis::Fixed,
            stages: stages_of(&knots),
            end: None,
            knots,
            earlier_kt: None,
            past_peak_kt: None,
            analysed,
            coefficients: None,
        })
    }

    /// The built-in model, from an advisory.
    pub fn modelled(advisory: &Advisory) -> Self {
        let now = Fix { max_wind_ms: Some(advisory.max_wind_ms), ..advisory.fix.clone() };
        let knots: Vec<Knot> = Knot::of(&now, now.time).into_iter().collect();
        Self {
            source: "the built-in model's".into(),
            basis: Basis::Model,
            stages: stages_of(&knots),
            end: None,
            knots,
            earlier_kt: advisory.earlier_wind_ms.map(|ms| ms / MS_PER_KNOT),
            past_peak_kt: advisory.past_peak_ms.map(|ms| ms / MS_PER_KNOT),
            analysed: Analysed::default(),
            coefficients: None,
        }
    }

    /// Centred on what is called `name`, as far as its knots go. Those up to the start are passed over.
    pub fn centred_on(mut self, name: &str, knots: impl IntoIterator<Item = Knot>, hours: u32) -> Self {
        self.knots.extend(knots.into_iter().filter(|knot| knot.hour > 0.0));
        let last = self.knots[self.knots.len() - 1].hour;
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
    pub fn staged_as(self, official: &[Knot], is_nhcs: bool) -> Self {
        let later = official.iter().filter(|knot| knot.hour > 0.0);
        let (mut stages, end) = (stages_of(self.knots[..1].iter().chain(later)), ForecastEnd::of(official, is_nhcs));
        if let Some(end) = end.filter(|end| end.kind == EndKind::Transition) {
            stages.extratropical_from.get_or_insert(end.hour);
        }
        Self { stages, end, ..self }
    }

    /// With the stages of a centre's own forecast. That may stop at any lead, so its end says nothing of the storm's.
    pub fn staged_without_end(self, official: &[Knot]) -> Self {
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
        let in_order = self.knots.windows(2).all(|pair| pair[0].hour < pair[1].hour);
        !self.knots.is_empty()
            && in_order
            && self.knots.iter().all(|knot| knot.max_wind_kt > 0.0)
            && self.coefficients().is_sound()
    }

    pub fn has_radii(&self) -> bool {
        self.knots.iter().any(|knot| knot.size.is_some())
    }

    pub fn initial(&self, storm: &Storm, place: LatLon) -> InitialIntensity {
        InitialIntensity::new(self.knots[0].max_wind_kt, self.earlier_kt, self.past_peak_kt, Basin::of(storm, place))
    }

    pub fn targets(&self) -> Vec<TargetWind> {
        self.knots.iter().skip(1).map(|knot| TargetWind { hour: knot.hour, max_wind_kt: knot.max_wind_kt }).collect()
    }

    /// The track that the knots go with, if they all have a position.
    pub fn path(&self) -> Option<MemberTrack> {
        let points: Option<Vec<Waypoint>> =
            self.knots.iter().map(|knot| Some(Waypoint::new(knot.hour, knot.position?))).collect();
        points.map(|points| MemberTrack::new("", points))
    }

    /// How the given radii depart from the usual. `course` is the storm's hourly course, as far as that is known.
    pub fn departures(&self, climate: &SizeClimate, course: &[Vitals], basin: Basin) -> Vec<SizeAnomaly> {
        let departure = |knot: &Knot| {
            let then = course.get(knot.hour as usize).or(course.last())?;
            Some(climate.departure(knot.hour, &knot.size?, &Vitals { max_wind_kt: knot.max_wind_kt, ..*then }, basin))
        };
        self.knots.iter().filter(|_| self.basis != Basis::Fixed).filter_map(departure).collect()
    }

    /// The given size between the knots that have one. The last holds for ever, and there is none before the first.
    pub(super) fn size_at(&self, hour: f64) -> Option<Size> {
        let sizes = || self.knots.iter().filter_map(|knot| Some((knot.hour, knot.size?)));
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
