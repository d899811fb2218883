//! The chance that some part of an area has a wind, or the storm's core, counted storm by storm.
//!
//! A storm's winds cover one connected patch about its centre. So they reach an area if they reach its edge, or if the
//! centre is inside it. Circles round the area, and round pieces of its edge, settle most cases without trying a point.

use super::passages::{CoreSweep, WIDEST_CORE_KM, core_km};
use crate::geo::polygon::{Area, Circle};
use crate::geo::swath::{parts, whole_weight};
use crate::geo::{KM_PER_DEGREE, LatLon, Offset, wrap_lon};
use crate::storm::RADII_KT;
use crate::wind::surface::footprint::Footprint;
use crate::wind::surface::probability::hour_reaching;
use crate::wind::{Hazard, Realisation};
use rayon::prelude::*;

/// Allows for distances on a flat map, which differ a little with where it is centred.
const MAP_ERROR: f64 = 0.02;

/// The weights of the storms that bring things to one area.
#[derive(Debug, Clone)]
pub struct AreaTally {
    /// For each speed, by hour of first arrival.
    arrivals: Vec<Vec<u32>>,
    /// By the last hour of gales, where that is before the storm's track stops.
    gale_ends: Vec<u32>,
    core: u32,
    /// The weight of every storm.
    total: u32,
}

impl AreaTally {
    /// The chance of one of the speeds by a lead, if no lost member brought it.
    pub fn chance(&self, speed: usize, by_hour: u32) -> f64 {
        f64::from(self.arrivals[speed].iter().take(by_hour as usize + 1).sum::<u32>()) / f64::from(self.total)
    }

    pub fn core_chance(&self) -> f64 {
        f64::from(self.core) / f64::from(self.total)
    }

    fn hour(&self, by_hour: &[u32], speed: usize, share: f64) -> Option<f64> {
        let all: u32 = self.arrivals[speed].iter().sum();
        if all > 0 { hour_reaching(by_hour, all, share) } else { None }
    }

    /// The lead by which a share of the storms that bring a speed have done so.
    pub fn arrival_hour(&self, speed: usize, share: f64) -> Option<f64> {
        self.hour(&self.arrivals[speed], speed, share)
    }

    /// The lead by which gales have ended for half of the storms that bring them. `None` if that is after the forecast.
    pub fn gale_end_hour(&self) -> Option<f64> {
        self.hour(&self.gale_ends, 0, 0.5)
    }

    fn add(&mut self, other: &Self) {
        let rows = self.arrivals.iter_mut().zip(&other.arrivals).chain([(&mut self.gale_ends, &other.gale_ends)]);
        rows.flat_map(|(own, theirs)| own.iter_mut().zip(theirs)).for_each(|(own, theirs)| *own += theirs);
        self.core += other.core;
    }
}

/// One hour of one member's track.
struct HourLeg {
    hour: u32,
    from: LatLon,
    to: LatLon,
    middle: LatLon,
    cosine: f64,
    sweep: CoreSweep,
    /// The farthest that any of its storms brings any of the speeds, or its core.
    widest_km: f64,
}

/// How a circle lies from the centre through one hour.
#[derive(Clone, Copy)]
struct Sight {
    /// The least distance from the centre to any part of it. Zero or less if the centre may be inside it.
    gap_km: f64,
    /// It lies within `within_deg` of this bearing.
    bearing_deg: f64,
    within_deg: f64,
}

impl HourLeg {
    /// `None` for a circle that is farther off than `reach_km`.
    #[inline]
    fn sight(&self, circle: &Circle, reach_km: f64) -> Option<Sight> {
        let km_east = KM_PER_DEGREE * 0.5 * (self.cosine + circle.cosine);
        let offset = Offset::new(
            wrap_lon(circle.centre.lon - self.middle.lon) * km_east,
            (circle.centre.lat - self.middle.lat) * KM_PER_DEGREE,
        );
        let distance_km = offset.dot(offset).sqrt();
        let blur_km = circle.radius_km + 0.5 * self.sweep.travel_km + MAP_ERROR * distance_km;
        // An arcsine is no more than a right angle times its argument.
        let within_deg = if blur_km < distance_km { 90.0 * blur_km / distance_km } else { 180.0 };
        (distance_km - blur_km <= reach_km).then(|| Sight {
            gap_km: distance_km - blur_km,
            bearing_deg: offset.heading_deg(),
            within_deg,
        })
    }

    fn is_over(&self, area: &Area, sight: Sight) -> bool {
        sight.gap_km <= 0.0 && area.contains(self.to)
    }

    /// Whether one of a footprint's three winds reaches some part of an area.
    fn reaches(&self, footprint: &Footprint, threshold: usize, area: &Area, sight: Sight) -> bool {
        let reach_km = footprint.isotachs.reach_km(threshold);
        let may_reach = |sight: Sight| {
            sight.gap_km <= footprint.isotachs.reach_toward_km(threshold, sight.bearing_deg, sight.within_deg)
        };
        if reach_km == 0.0 || !may_reach(sight) {
            return false;
        }
        let reaches_edge = area.edge.iter().any(|(circle, points)| {
            self.sight(circle, reach_km).is_some_and(may_reach)
                && points.iter().any(|&(place, cosine)| footprint.reaches(threshold, place, cosine))
        });
        reaches_edge || self.is_over(area, sight)
    }

    /// The least radius of maximum wind whose core covers some part of an area, if that is less than `most_km`.
    fn needed_km(&self, area: &Area, sight: Sight, most_km: f64) -> f64 {
        if self.is_over(area, sight) {
            return 0.0;
        }
        let mut least_km = most_km;
        for (circle, points) in &area.edge {
            // The radius that is needed changes by no more than the distance moved.
            if self.sweep.needed_km(circle.centre).0 - 1.1 * circle.radius_km < least_km {
                least_km = points.iter().map(|(place, _)| self.sweep.needed_km(*place).0).fold(least_km, f64::min);
            }
        }
        least_km
    }
}

/// One storm through a member's legs.
struct StormSweep<'a> {
    storm: Realisation<'a>,
    /// For each three of the speeds, and each leg.
    footprints: Vec<Vec<Option<Footprint>>>,
    cores_km: Vec<f64>,
}

struct AreaCounter<'a> {
    hazard: &'a Hazard<'a>,
    areas: &'a [&'a Area],
    /// The speeds after 34, 50 and 64 kt.
    further_kt: &'a [f64],
}

impl AreaCounter<'_> {
    fn sweep<'s>(&self, storm: Realisation<'s>, legs: &[HourLeg]) -> StormSweep<'s> {
        let hazard = self.hazard;
        let usual = legs.iter().map(|leg| Some(Footprint::new(leg.from, leg.to, hazard.isotachs(&storm, leg.hour)?.1)));
        let mut footprints = vec![usual.collect()];
        if !self.further_kt.is_empty() {
            let moments: Vec<_> = legs.iter().map(|leg| hazard.moment(&storm, leg.hour)).collect();
            for three in self.further_kt.chunks(3) {
                let speeds_kt = std::array::from_fn(|k| three[k.min(three.len() - 1)]);
                let isotachs = moments
                    .iter()
                    .map(|moment| Some(moment.as_ref()?.structure.isotachs_of(speeds_kt, hazard.settings)));
                footprints.push(
                    legs.iter()
                        .zip(isotachs)
                        .map(|(leg, isotachs)| Some(Footprint::new(leg.from, leg.to, isotachs?)))
                        .collect(),
                );
            }
        }
        StormSweep { storm, footprints, cores_km: legs.iter().map(|leg| core_km(hazard, &storm, leg.hour)).collect() }
    }

    fn legs(&self, member: usize) -> Vec<HourLeg> {
        let path = &self.hazard.ensemble.members[member];
        let leg = |hour: u32| {
            let to = path.at(hour.into())?;
            let from = path.at(f64::from(hour) - 1.0).unwrap_or(to);
            let middle = from.toward(to, 0.5);
            let (cosine, sweep) = (middle.lat.to_radians().cos(), CoreSweep::new(from, to));
            Some(HourLeg { hour, from, to, middle, cosine, sweep, widest_km: 0.0 })
        };
        (0..=self.hazard.ensemble.hours).filter_map(leg).collect()
    }

    /// `near` has the number of each leg that may reach the area, and how the area lies from it.
    fn count_winds(sweep: &StormSweep, legs: &[HourLeg], near: &[(usize, Sight)], area: &Area, tally: &mut AreaTally) {
        let weight = whole_weight(sweep.storm.weight);
        for (speed, arrivals) in tally.arrivals.iter_mut().enumerate() {
            let reaches = |&&(k, sight): &&(usize, Sight)| {
                sweep.footprints[speed / 3][k]
                    .as_ref()
                    .is_some_and(|footprint| legs[k].reaches(footprint, speed % 3, area, sight))
            };
            let Some(&(first, _)) = near.iter().find(reaches) else { continue };
            arrivals[legs[first].hour as usize] += weight;
            if speed == 0 {
                let last_hour = legs[near.iter().rfind(reaches).map_or(first, |&(last, _)| last)].hour;
                tally.gale_ends[last_hour as usize] += if sweep.storm.is_last_hour(last_hour) { 0 } else { weight };
            }
        }
    }

    fn count_cores(
        sweeps: &[StormSweep],
        legs: &[HourLeg],
        near: &[(usize, Sight)],
        area: &Area,
        tally: &mut AreaTally,
    ) {
        let mut missing: Vec<&StormSweep> = sweeps.iter().collect();
        for &(k, sight) in near.iter().filter(|(_, sight)| sight.gap_km < 2.0 * WIDEST_CORE_KM) {
            let most_km = missing.iter().map(|sweep| sweep.cores_km[k]).fold(0.0, f64::max);
            if most_km > 0.0 && sight.gap_km < 2.0 * most_km {
                let needed_km = legs[k].needed_km(area, sight, most_km);
                let hits = missing.extract_if(.., |sweep| needed_km < sweep.cores_km[k]);
                tally.core += hits.map(|sweep| whole_weight(sweep.storm.weight)).sum::<u32>();
            }
        }
    }

    fn count_member(&self, member: usize, tallies: &mut [AreaTally]) {
        let mut legs = self.legs(member);
        let sweeps: Vec<StormSweep> = self.hazard.storms_of(member).map(|storm| self.sweep(storm, &legs)).collect();
        for (k, leg) in legs.iter_mut().enumerate() {
            let footprints =
                sweeps.iter().flat_map(|sweep| &sweep.footprints).filter_map(|footprints| footprints[k].as_ref());
            let reaches_km =
                footprints.flat_map(|footprint| [0, 1, 2].map(|threshold| footprint.isotachs.reach_km(threshold)));
            leg.widest_km = reaches_km.chain(sweeps.iter().map(|sweep| 2.0 * sweep.cores_km[k])).fold(0.0, f64::max);
        }
        let mut near = vec![];
        for (area, tally) in self.areas.iter().zip(tallies) {
            near.clear();
            near.extend(
                legs.iter().enumerate().filter_map(|(k, leg)| Some((k, leg.sight(&area.bounds, leg.widest_km)?))),
            );
            if !near.is_empty() {
                sweeps.iter().for_each(|sweep| Self::count_winds(sweep, &legs, &near, area, tally));
                Self::count_cores(&sweeps, &legs, &near, area, tally);
            }
        }
    }
}

/// A tally for each area. Its speeds are 34, 50 and 64 kt, and then `further_kt`. All are 1-minute means in the open.
pub fn count(hazard: &Hazard, areas: &[&Area], further_kt: &[f64]) -> Vec<AreaTally> {
    let counter = AreaCounter { hazard, areas, further_kt };
    let by_hour = vec![0; hazard.ensemble.hours as usize + 1];
    let empty = AreaTally {
        arrivals: vec![by_hour.clone(); RADII_KT.len() + further_kt.len()],
        gale_ends: by_hour,
        core: 0,
        total: hazard.storms().map(|storm| whole_weight(storm.weight)).sum(),
    };
    let counted = parts(hazard.ensemble.members.len()).into_par_iter().map(|members| {
        let mut tallies = vec![empty.clone(); areas.len()];
        members.for_each(|member| counter.count_member(member, &mut tallies));
        tallies
    });
    let merged = counted.reduce_with(|mut own, theirs| {
        own.iter_mut().zip(&theirs).for_each(|(own, theirs)| own.add(theirs));
        own
    });
    merged.unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::polygon::Ring;
    use crate::storm::{Advisory, AdvisorySettings, Ensemble, MemberTrack, Storm};
    use crate::wind::{Outlook, WindSettings};

    /// A square's west, south and side, and the same of its hole.
    type Part = ([f64; 3], Option<[f64; 3]>);

    fn square(west: f64, south: f64, side: f64) -> Ring {
        [[0.0, 0.0], [side, 0.0], [side, side], [0.0, side], [0.0, 0.0]]
            .map(|[x, y]| [wrap_lon(west + x), south + y])
            .into()
    }

    /// The points of a square, about 3 km apart, less those inside a hole.
    fn filled([west, south, side]: [f64; 3], hole: Option<[f64; 3]>) -> impl Iterator<Item = LatLon> {
        let steps = (side / 0.025).round().max(1.0) as u32;
        let along = move |step: u32| side * f64::from(step) / f64::from(steps);
        let points = (0..=steps).flat_map(move |j| (0..=steps).map(move |i| [west + along(i), south + along(j)]));
        let is_in_hole = move |[x, y]: &[f64; 2]| {
            hole.is_some_and(|[w, s, side]| {
                *x > w + 1e-9 && *x < w + side - 1e-9 && *y > s + 1e-9 && *y < s + side - 1e-9
            })
        };
        points.filter(move |point| !is_in_hole(point)).map(|[lon, lat]| LatLon::new(lat, lon))
    }

    #[test]
    fn chances_match_a_count_over_every_point_of_each_area() {
        let start = "2026020100".parse().unwrap();
        let typed =
            AdvisorySettings { lat: Some(-17.0), lon: Some(178.9), max_wind_kt: Some(75.0), ..Default::default() };
        let outlook = Outlook::modelled(&Advisory::at(&[], start, &typed, 12.0).unwrap());
        let member = |k: u32| {
            let south_per_hour = 0.004 * f64::from(k) - 0.02;
            MemberTrack::hourly(
                "",
                (0..=12)
                    .map(|hour| LatLon::new(-17.0 - south_per_hour * f64::from(hour), 178.9 + 0.15 * f64::from(hour))),
            )
        };
        let ensemble = Ensemble::new(Storm::new("SH012026", ""), start, 12, (0..40).map(member).collect(), true);
        let settings = WindSettings { draws: Some(4), ..Default::default() };
        let hazard = Hazard::new(&ensemble, &outlook, &settings, 1);

        // A frame round the tracks, across the dateline; two parts; an islet; and a small square.
        let (frame, hole) = ([178.0, -19.2, 4.0], [178.2, -19.0, 3.6]);
        let shapes: [&[Part]; 4] = [
            &[(frame, Some(hole))],
            &[([180.3, -16.4, 0.3], None), ([180.5, -19.3, 0.2], None)],
            &[([180.4, -17.9, 0.02], None)],
            &[([179.9, -18.2, 0.2], None)],
        ];
        let rings =
            |&(outer, hole): &Part| [outer].into_iter().chain(hole).map(|[w, s, side]| square(w, s, side)).collect();
        let areas = shapes.map(|parts| Area::new(&parts.iter().map(rings).collect::<Vec<_>>()));
        let whole = Area::new(&[vec![square(165.0, -30.0, 30.0)]]);
        let tallies = count(&hazard, &areas.iter().chain([&whole]).collect::<Vec<_>>(), &[]);
        assert_eq!([tallies[4].chance(2, 0), tallies[4].core_chance()], [1.0; 2]);

        let mut in_doubt = 0;
        for (parts, tally) in shapes.iter().zip(&tallies) {
            let points: Vec<LatLon> = parts.iter().flat_map(|&(outer, hole)| filled(outer, hole)).collect();
            for threshold in 0..3 {
                let reaches = |storm: &Realisation| {
                    (0..=12).filter_map(|hour| Some((hour, hazard.isotachs(storm, hour)?))).any(
                        |(hour, (to, isotachs))| {
                            let footprint =
                                Footprint::new(storm.path.at(f64::from(hour) - 1.0).unwrap_or(to), to, isotachs);
                            points
                                .iter()
                                .any(|place| footprint.reaches(threshold, *place, place.lat.to_radians().cos()))
                        },
                    )
                };
                let expected: f64 = hazard.storms().filter(reaches).map(|storm| storm.weight).sum();
                assert!((tally.chance(threshold, 12) - expected).abs() <= 0.01, "{parts:?} {threshold}: {expected}");
                in_doubt += usize::from((0.05..0.95).contains(&expected));
            }
        }
        assert!(in_doubt >= 6, "{in_doubt}");
    }
}
