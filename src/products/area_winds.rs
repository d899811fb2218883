//! The chance that some part of an area has a wind, or the storm's core, counted storm by storm.

use super::area_reach::{AreaView, HourLeg};
use super::passages::core_km;
use crate::geo::polygon::Area;
use crate::geo::swath::{parts, whole_weight};
use crate::storm::RADII_KT;
use crate::wind::surface::footprint::Footprint;
use crate::wind::surface::probability::hour_reaching;
use crate::wind::{Hazard, Realisation};
use rayon::prelude::*;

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

/// One storm through a member's legs.
struct StormSweep<'a> {
    storm: Realisation<'a>,
    /// For each three of the speeds, and each leg.
    footprints: Vec<Vec<Option<Footprint>>>,
    /// For each speed and each leg, the farthest that it blows.
    reaches_km: Vec<Vec<f64>>,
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
        let mut footprints: Vec<Vec<_>> = vec![usual.collect()];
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
        let reaches_of = |speed: usize| {
            let by_leg = footprints[speed / 3].iter();
            by_leg.map(|footprint| footprint.as_ref().map_or(0.0, |own| own.isotachs.reach_km(speed % 3))).collect()
        };
        let reaches_km = (0..RADII_KT.len() + self.further_kt.len()).map(reaches_of).collect();
        let cores_km = legs.iter().map(|leg| core_km(hazard, &storm, leg.hour)).collect();
        StormSweep { storm, footprints, reaches_km, cores_km }
    }

    /// `views` are of one area, from each leg that may reach it.
    fn count_winds(sweep: &StormSweep, legs: &[HourLeg], views: &[AreaView], tally: &mut AreaTally) {
        let weight = whole_weight(sweep.storm.weight);
        let mut with_gales = &views[..0];
        for (speed, arrivals) in tally.arrivals.iter_mut().enumerate() {
            let (footprints, reaches_km) = (&sweep.footprints[speed / 3], &sweep.reaches_km[speed]);
            let reaches = |view: &AreaView| {
                let reach_km = reaches_km[view.number];
                view.gap_km() <= reach_km
                    && footprints[view.number].as_ref().is_some_and(|own| view.is_reached(own, speed % 3, reach_km))
            };
            // Storm and hurricane force can come only while gales blow.
            let views = if (1..RADII_KT.len()).contains(&speed) { with_gales } else { views };
            let Some(first) = views.iter().position(reaches) else { continue };
            arrivals[legs[views[first].number].hour as usize] += weight;
            if speed == 0 {
                let last = views.iter().rposition(reaches).unwrap_or(first);
                with_gales = &views[first..=last];
                let last_hour = legs[views[last].number].hour;
                tally.gale_ends[last_hour as usize] += if sweep.storm.is_last_hour(last_hour) { 0 } else { weight };
            }
        }
    }

    /// `widest_cores_km` has the greatest of the storms' radii of maximum wind, for each leg.
    fn count_cores(sweeps: &[StormSweep], widest_cores_km: &[f64], views: &[AreaView], tally: &mut AreaTally) {
        let mut missing: Vec<&StormSweep> = sweeps.iter().collect();
        for view in views.iter().filter(|view| view.gap_km() < 2.0 * widest_cores_km[view.number]) {
            let most_km = missing.iter().map(|sweep| sweep.cores_km[view.number]).fold(0.0, f64::max);
            if most_km > 0.0 && view.gap_km() < 2.0 * most_km {
                let needed_km = view.needed_km(most_km);
                let hits = missing.extract_if(.., |sweep| needed_km < sweep.cores_km[view.number]);
                tally.core += hits.map(|sweep| whole_weight(sweep.storm.weight)).sum::<u32>();
            }
        }
    }

    fn count_member(&self, member: usize, tallies: &mut [AreaTally]) {
        let ensemble = self.hazard.ensemble;
        let mut legs: Vec<HourLeg> =
            (0..=ensemble.hours).filter_map(|hour| HourLeg::new(&ensemble.members[member], hour)).collect();
        let sweeps: Vec<StormSweep> = self.hazard.storms_of(member).map(|storm| self.sweep(storm, &legs)).collect();
        let widest_cores_km: Vec<f64> =
            (0..legs.len()).map(|k| sweeps.iter().map(|sweep| sweep.cores_km[k]).fold(0.0, f64::max)).collect();
        for (k, leg) in legs.iter_mut().enumerate() {
            let reaches_km = sweeps.iter().flat_map(|sweep| &sweep.reaches_km).map(|by_leg| by_leg[k]);
            leg.widest_km = reaches_km.fold(2.0 * widest_cores_km[k], f64::max);
        }
        let mut views = vec![];
        for (area, tally) in self.areas.iter().zip(tallies) {
            views.clear();
            views.extend(legs.iter().enumerate().filter_map(|(number, leg)| AreaView::new(number, leg, area)));
            if !views.is_empty() {
                sweeps.iter().for_each(|sweep| Self::count_winds(sweep, &legs, &views, tally));
                Self::count_cores(&sweeps, &widest_cores_km, &views, tally);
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
    use crate::geo::{LatLon, wrap_lon};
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
