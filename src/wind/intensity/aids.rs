//! The forecasts of a start's intensity and size, and their consensus.

use super::lead_point::LeadPoint;
use super::outlook::Outlook;
use crate::geo::{LatLon, MS_PER_KNOT, Offset};
use crate::guidance::catalogue::Quantity;
use crate::guidance::roster::{Lineage, ModelRun, Offer, Roster};
use crate::stats::mean;
use crate::storm::{AidPatterns, Ensemble, Intensities, Quadrants, Track};
use crate::time::Time;
use crate::wind::coefficients::{AidWeights, WindCoefficients};
use crate::wind::structure::field::Size;

/// The consensus has a lead point this often.
const LEAD_POINT_HOURS: f64 = 12.0;
/// The e-folding times of the shift that starts an aid at the advisory's wind: for a run from the start's cycle, and
/// for an earlier one, whose miss so far says little of what follows.
const SHIFT_HOURS: f64 = 24.0;
const EARLY_SHIFT_HOURS: f64 = 6.0;
const WEAKEST_KT: f64 = 10.0;

/// One model's forecast, from the start.
#[derive(Debug, Clone)]
pub struct WindAid {
    pub name: String,
    pub lineage: Lineage,
    pub is_from_earlier_cycle: bool,
    /// In order of lead. The last is after the start.
    pub lead_points: Vec<LeadPoint>,
}

/// A lead point, the factor that removes its aid's usual bias, and its weight.
type Vote = (LeadPoint, f64, f64);

fn weighted_mean(values: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let (sum, total) = values.fold((0.0, 0.0), |(sum, total), (value, weight)| (sum + value * weight, total + weight));
    (total > 0.0).then(|| sum / total)
}

fn mean_position(votes: &[Vote]) -> Option<LatLon> {
    let first = votes.iter().find_map(|(lead_point, ..)| lead_point.position)?;
    let offsets =
        || votes.iter().filter_map(|(lead_point, _, weight)| Some((first.offset_to(lead_point.position?), *weight)));
    let total: f64 = offsets().map(|(_, weight)| weight).sum();
    Some(first.moved(offsets().map(|(offset, weight)| offset * weight).sum::<Offset>() / total))
}

/// Each threshold's radii are the mean of the votes that have any.
fn mean_size(votes: &[Vote]) -> Option<Size> {
    let sizes = || votes.iter().filter_map(|(lead_point, factor, weight)| Some((lead_point.size?, *factor, *weight)));
    let radii = |threshold: usize| -> Option<Quadrants> {
        let [ne, se, sw, nw] = [0, 1, 2, 3].map(|quadrant| {
            weighted_mean(sizes().filter_map(|(size, factor, weight)| {
                Some((factor * size.radii_km[threshold]?.clockwise()[quadrant], weight))
            }))
        });
        Some([ne?, se?, sw?, nw?].into())
    };
    Some(Size {
        max_wind_kt: weighted_mean(sizes().map(|(size, _, weight)| (size.max_wind_kt, weight)))?,
        max_wind_radius_km: None,
        radii_km: [0, 1, 2].map(radii),
    })
}

/// The weighted mean of some votes.
fn mean_lead_point(hour: f64, intensities: &[Vote], sizes: &[Vote]) -> Option<LeadPoint> {
    let max_wind_kt = weighted_mean(
        intensities.iter().map(|(lead_point, factor, weight)| (factor * lead_point.max_wind_kt, *weight)),
    )?;
    Some(LeadPoint {
        position: mean_position(intensities),
        size: mean_size(sizes),
        ..LeadPoint::new(hour, max_wind_kt.max(WEAKEST_KT))
    })
}

/// Some lead points' values at a lead. `None` beyond their ends.
fn lead_point_at(lead_points: &[LeadPoint], hour: f64) -> Option<LeadPoint> {
    let k = lead_points.partition_point(|lead_point| lead_point.hour < hour);
    let late = lead_points.get(k)?;
    if late.hour == hour {
        return Some(late.clone());
    }
    let early = lead_points.get(k.checked_sub(1)?)?;
    let share = (hour - early.hour) / (late.hour - early.hour);
    let votes = [(early.clone(), 1.0, 1.0 - share), (late.clone(), 1.0, share)];
    mean_lead_point(hour, &votes, if early.size.is_some() && late.size.is_some() { &votes } else { &[] })
}

/// An ensemble's mean every 6 h, for as long as its members have a quorum.
fn ensemble_mean(members: &[Vec<LeadPoint>]) -> Vec<LeadPoint> {
    let at = |hour: f64| {
        let votes: Vec<Vote> =
            members.iter().filter_map(|lead_points| Some((lead_point_at(lead_points, hour)?, 1.0, 1.0))).collect();
        mean_lead_point(hour, &votes, &votes).filter(|_| votes.len() as f64 >= Ensemble::QUORUM * members.len() as f64)
    };
    at(0.0).into_iter().chain((1..).map_while(|k| at(6.0 * f64::from(k)))).collect()
}

impl WindAid {
    /// Its forecast at a lead, shifted toward a storm that starts with `max_wind_kt` by less and less as the lead grows.
    pub fn shifted_at(&self, hour: f64, max_wind_kt: f64) -> Option<LeadPoint> {
        let shift_kt = lead_point_at(&self.lead_points, 0.0).map_or(0.0, |first| max_wind_kt - first.max_wind_kt);
        let memory_hours = if self.is_from_earlier_cycle { EARLY_SHIFT_HOURS } else { SHIFT_HOURS };
        let lead_point = lead_point_at(&self.lead_points, hour)?;
        Some(LeadPoint { max_wind_kt: lead_point.max_wind_kt + shift_kt * (-hour / memory_hours).exp(), ..lead_point })
    }

    fn vote(&self, hour: f64, max_wind_kt: f64, weights: &AidWeights) -> Option<Vote> {
        let usual_weight = || mean(weights.weights.values().copied()).unwrap_or(1.0);
        let weight = self.lineage.find(&weights.weights).copied().unwrap_or_else(usual_weight);
        let factor = weights.factors.get(self.lineage.source()).copied().unwrap_or(1.0);
        Some((self.shifted_at(hour, max_wind_kt)?, factor, weight))
    }

    pub fn is_official(&self) -> bool {
        self.lineage.source() == "official"
    }
}

/// The forecasts of winds in a start's files.
pub struct OfferedWinds<'a> {
    roster: Roster<'a>,
    offers: Vec<Offer<'a>>,
    lead_points: Vec<Vec<LeadPoint>>,
}

impl<'a> OfferedWinds<'a> {
    /// The storm's own file comes first. `intensities` are that file's aids that give no position.
    pub fn new(files: impl IntoIterator<Item = &'a [Track]>, intensities: &'a Intensities, roster: Roster<'a>) -> Self {
        let mut offered = Self { roster, offers: vec![], lead_points: vec![] };
        for (file, tracks) in files.into_iter().enumerate() {
            if let Some(first) = tracks.first().filter(|_| file == 0) {
                offered.add_without_positions(&first.storm.id, intensities);
            }
            for track in tracks {
                if let Some(cycle) = track.base_time.filter(|&cycle| roster.age(cycle).is_some()) {
                    let lead_points = track.fixes.iter().filter_map(|fix| LeadPoint::of(fix, roster.start)).collect();
                    offered.add(Offer { aid: &track.aid, cycle, file }, lead_points);
                }
            }
        }
        offered
    }

    fn add(&mut self, offer: Offer<'a>, lead_points: Vec<LeadPoint>) {
        if lead_points.last().is_some_and(|last| last.hour > 0.0) {
            self.offers.push(offer);
            self.lead_points.push(lead_points);
        }
    }

    fn add_without_positions(&mut self, id: &str, intensities: &'a Intensities) {
        let start = self.roster.start;
        let of_storm =
            intensities.range((id.to_string(), String::new(), start)..).take_while(|((own, ..), _)| own == id);
        for ((_, aid, cycle), winds) in of_storm {
            if self.roster.age(*cycle).is_some() {
                let lead_point = |(time, ms): (&Time, &f64)| LeadPoint::new(time.hours_since(start), ms / MS_PER_KNOT);
                self.add(Offer { aid, cycle: *cycle, file: 0 }, winds.iter().map(lead_point).collect());
            }
        }
    }

    fn aid(&self, run: &ModelRun) -> Option<WindAid> {
        let lead_points = match run.offers[..] {
            [only] => self.lead_points[only].clone(),
            _ => ensemble_mean(&run.offers.iter().map(|&k| self.lead_points[k].clone()).collect::<Vec<_>>()),
        };
        let is_from_earlier_cycle = self.roster.age(run.cycle) > Some(0);
        (lead_points.last()?.hour > 0.0).then(|| WindAid {
            name: run.name.clone(),
            lineage: run.lineage.clone(),
            is_from_earlier_cycle,
            lead_points,
        })
    }

    /// The freshest run of each model that is listed as giving a quantity, or that `is_learnt`.
    pub fn admitting(&self, quantity: Quantity, is_learnt: &dyn Fn(&str) -> bool) -> Vec<WindAid> {
        self.roster.automatic(&self.offers, quantity, is_learnt, |run| self.aid(run)).used
    }

    /// The freshest run of the first aid that matches.
    pub fn named(&self, patterns: &AidPatterns) -> Option<WindAid> {
        self.roster.named(&self.offers, patterns, |run| self.aid(run)).used.into_iter().next()
    }

    /// An outlook with the official forecast's stages and end, if there is one.
    pub fn staged(&self, outlook: Outlook) -> Outlook {
        let aids = self.admitting(Quantity::Intensity, &|_| false);
        match aids.iter().find(|aid| aid.is_official()) {
            Some(official) => outlook.staged_as(&official.lead_points, official.name.starts_with("OFC")),
            None => outlook,
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.offers.iter().map(|offer| offer.aid).filter(|aid| *aid != "CARQ")
    }

    /// The aids that give a quantity, the heaviest first.
    fn weighed(&self, quantity: Quantity, weights: &AidWeights) -> Vec<WindAid> {
        let mut aids = self.admitting(quantity, &|model| weights.weights.contains_key(model));
        let weight = |aid: &WindAid| aid.lineage.find(&weights.weights).copied().unwrap_or(0.0);
        aids.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        aids
    }

    /// The names of the aids of intensity, and their weighted mean with that of the aids of size, for a storm that starts
    /// with `max_wind_kt`. An official forecast that is alone is taken as it stands.
    pub fn consensus(
        &self,
        max_wind_kt: f64,
        coefficients: &WindCoefficients,
    ) -> Option<(Vec<String>, Vec<LeadPoint>)> {
        let [intensity_weights, size_weights] = coefficients.aid_weights();
        let intensities = self.weighed(Quantity::Intensity, intensity_weights);
        let sizes = self.weighed(Quantity::Size, size_weights);
        let names = intensities.iter().map(|aid| aid.name.clone()).collect();
        if let [only] = &intensities[..]
            && only.is_official()
        {
            return Some((names, only.lead_points.clone()));
        }
        let votes = |aids: &[WindAid], weights: &AidWeights, hour: f64| -> Vec<Vote> {
            aids.iter().filter_map(|aid| aid.vote(hour, max_wind_kt, weights)).collect()
        };
        let lead_points: Vec<LeadPoint> = (1..)
            .map(|k| LEAD_POINT_HOURS * f64::from(k))
            .map_while(|hour| {
                mean_lead_point(hour, &votes(&intensities, intensity_weights, hour), &votes(&sizes, size_weights, hour))
            })
            .collect();
        (!lead_points.is_empty()).then_some((names, lead_points))
    }
}
