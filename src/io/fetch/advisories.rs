//! Finds a storm by its name or its warning agency's number, and gathers its advisories and aids into one deck.

use super::gatherer::Gatherer;
use super::source::Download;
use super::{Deck, EcmwfTracks, nhc};
use crate::error::{Error, Result, bad, listing, require};
use crate::geo::wrap_lon;
use crate::io::output::write_atomically;
use crate::io::text;
use crate::io::tracks::{atcf, read_storm};
use crate::storm::{Advisory, Fix, GatheredSource, Sighting, Storm, Track};
use crate::time::Time;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// A storm is active if it was fixed this lately.
const ACTIVE_HOURS: f64 = 24.0;
/// How many of a storm's last advisories a forecast may start from.
const CYCLES_BACK: usize = 5;

/// A file that has a storm's advisories.
pub struct Advisories {
    pub path: PathBuf,
    pub storm: Storm,
    /// False if only a modelling centre has the storm, under a number of its own.
    pub has_agency_number: bool,
    /// The times that a forecast can start from, newest first. There is at least one.
    pub cycles: Vec<Time>,
    tracks: Vec<Track>,
    /// Each source's name, and the times that it has the storm at or why it does not.
    sources: Vec<(&'static str, Result<BTreeSet<Time>>)>,
}

/// A storm's latest fix, and who gave it.
pub struct ActiveStorm {
    pub storm: Storm,
    pub fix: Fix,
    pub source: &'static str,
}

impl ActiveStorm {
    fn track(&self) -> Track {
        Track::observed(self.storm.clone(), vec![self.fix.clone()])
    }
}

/// The cycles of some tracks: their starts, or their fixes if they are observations.
fn times_of<'t>(tracks: impl IntoIterator<Item = &'t Track>) -> BTreeSet<Time> {
    tracks
        .into_iter()
        .flat_map(|track| track.base_time.map_or_else(|| track.advisory_times(), |start| vec![start]))
        .collect()
}

impl Advisories {
    pub fn sighting(&self, time: Time) -> Option<Sighting<'_>> {
        let position = Advisory::history(&self.tracks, time)?.fix_at(time)?.position;
        Some(Sighting { storm: &self.storm, time, position })
    }

    /// What each source has for a forecast from a time.
    pub fn sources(&self, start: Time) -> Vec<GatheredSource> {
        let newest = |times: BTreeSet<Time>| {
            let recent = times.range(start.plus_hours(-12.0)..=start).next_back().copied();
            recent.ok_or_else(|| bad!("it has nothing for {} from {start} or the 12 h before", self.storm))
        };
        self.sources.iter().map(|(name, times)| GatheredSource::new(name, times.clone().and_then(newest))).collect()
    }

    /// `wanted` are the only cycles that will do, if there is such a rule.
    fn of_deck(
        path: PathBuf,
        id: &str,
        wanted: Option<&[Time]>,
        sources: Vec<(&'static str, Result<BTreeSet<Time>>)>,
    ) -> Result<Self> {
        let tracks = read_storm(&(&path).into(), Some(id), wanted.map(|cycles| cycles[0]), &())?.tracks;
        let storm = tracks[0].storm.clone();
        let times: BTreeSet<Time> =
            tracks.iter().flat_map(Track::advisory_times).filter(|time| time.unix() % 21_600 == 0).collect();
        let is_wanted = |time: &Time| wanted.is_none_or(|cycles| cycles.contains(time));
        let cycles: Vec<Time> = times.iter().rev().copied().filter(is_wanted).take(CYCLES_BACK).collect();
        require!(
            !cycles.is_empty(),
            "{storm} has no advisory for that time. Give --time one of: {}",
            listing(times.iter().rev().map(|time| time.compact()), 12)
        );
        Ok(Self { path, storm, has_agency_number: true, cycles, tracks, sources })
    }
}

/// The observations of every basin. Each is an error if its service gave nothing.
struct Observations {
    vitals: Result<Vec<Track>>,
    warnings: Result<Vec<Track>>,
    /// Why a warning that is there cannot be read.
    unread_warning: Option<Error>,
}

impl Observations {
    /// The analyses, the warnings' first.
    fn analyses(&self) -> impl Iterator<Item = (&Track, &'static str)> {
        let warnings = self.warnings.iter().flatten().map(|track| (track, "JTWC"));
        warnings
            .chain(self.vitals.iter().flatten().rev().map(|track| (track, "vitals")))
            .filter(|(track, _)| track.aid == "CARQ")
    }

    fn at<'a>(&'a self, cycles: &'a [Time]) -> impl Iterator<Item = &'a Track> {
        self.analyses()
            .map(|(track, _)| track)
            .filter(|track| track.base_time.is_some_and(|time| cycles.contains(&time)))
    }
}

impl Gatherer<'_> {
    fn observations(&self, cycles: &[Time]) -> Observations {
        let (vitals, warnings) = rayon::join(|| self.vitals(cycles), || self.warnings());
        let unread_warning = warnings.as_ref().ok().and_then(|(_, faults)| faults.first().cloned());
        Observations { vitals, warnings: warnings.map(|(tracks, _)| tracks), unread_warning }
    }

    fn advised_by_nhc(&self, query: &str, wanted: Option<&[Time]>) -> Result<Advisories> {
        let id = nhc::resolve(&self.nhc, query)?;
        let path = nhc::fetch_deck(&self.nhc, &id, Deck::Aids, self.cache)?;
        let mut advisories = Advisories::of_deck(path, &id, wanted, vec![])?;
        advisories.sources.push(("NHC's deck", Ok(times_of(&advisories.tracks))));
        Ok(advisories)
    }

    /// One deck of all that the agencies' services have for a storm. Of two records for one time, the later counts.
    fn advised_by_agencies(
        &self,
        storm: &Storm,
        observed: Observations,
        cycles: &[Time],
        nhc_fault: Option<Error>,
    ) -> Result<Advisories> {
        let mut deck = vec![];
        let mut sources: Vec<_> = nhc_fault.into_iter().map(|fault| ("NHC's deck", Err(fault))).collect();
        for (name, letter) in [("UCAR's copy of the a-deck", 'a'), ("UCAR's copy of the working best track", 'b')] {
            let copied = self.ucar_deck(letter, &storm.id).and_then(|Download { bytes, tracks, .. }| {
                let content = text::decode(&bytes[..])?.content;
                require!(content.lines().take(50).any(atcf::recognises), "it is not an ATCF deck");
                deck.extend(content.into_bytes().into_iter().chain([b'\n']));
                Ok(times_of(&tracks))
            });
            sources.push((name, copied));
        }
        for (name, tracks, fault) in
            [("the vitals", observed.vitals, None), ("JTWC's warning", observed.warnings, observed.unread_warning)]
        {
            let written = tracks.and_then(|tracks| {
                let own: Vec<&Track> = tracks.iter().filter(|track| track.storm.id == storm.id).collect();
                own.iter()
                    .try_for_each(|track| atcf::write(&mut deck, track, 0))
                    .map_err(|cause| Error::Failed(cause.to_string()))?;
                fault.filter(|_| own.is_empty()).map_or(Ok(times_of(own)), Err)
            });
            sources.push((name, written));
        }
        let path = self.cache.join("atcf").join(format!("a{}-gathered.dat", storm.id.to_lowercase()));
        write_atomically(&path, &deck)?;
        Advisories::of_deck(path, &storm.id, Some(cycles), sources)
    }

    /// ECMWF's file, and the storm of a name in it.
    fn named_by_ecmwf(&self, name: &str, cycles: &[Time]) -> Result<(EcmwfTracks, Storm, Fix)> {
        let file = EcmwfTracks::fetch(&self.ecmwf, cycles, self.cache)?;
        let found = file.storms().find(|(storm, _)| storm.name.eq_ignore_ascii_case(name.trim()));
        let names = || listing(file.storms().map(|(storm, _)| &storm.name).filter(|name| !name.is_empty()), 20);
        let (storm, fix) = found.map(|(storm, fix)| (storm.clone(), fix.clone())).ok_or_else(|| {
            bad!("ECMWF's tracks of {} have no storm called {name:?}, and their numbers are not the agencies'. They have {}", file.cycle, names())
        })?;
        Ok((file, storm, fix))
    }

    /// NHC's deck stops where a storm crosses the dateline. JTWC then goes on with it, under the same number.
    fn unless_handed_on(&self, of_nhc: Advisories, cycles: &[Time]) -> Result<Advisories> {
        let is_in_pacific = of_nhc.storm.atcf().is_some_and(|(basin, _)| basin != "AL");
        if !is_in_pacific || of_nhc.cycles[0] >= cycles[0] {
            return Ok(of_nhc);
        }
        let observed = self.observations(cycles);
        // The vitals come some hours before NHC's own advisory, so only JTWC's area counts.
        let is_handed_on = observed.at(cycles).any(|track| {
            let is_west_of_dateline = track.fixes.last().is_some_and(|fix| wrap_lon(fix.position.lon) > 0.0);
            track.storm.id == of_nhc.storm.id && track.base_time > Some(of_nhc.cycles[0]) && is_west_of_dateline
        });
        if is_handed_on { self.advised_by_agencies(&of_nhc.storm, observed, cycles, None) } else { Ok(of_nhc) }
    }

    /// NHC is asked first, then JTWC and the vitals, then UCAR, and last ECMWF, whose positions have no intensity.
    /// `cycles` are those to look in, newest first. Unless `is_exact`, NHC's storms may start from any of their own.
    pub fn advisories(&self, query: &str, cycles: &[Time], is_exact: bool) -> Result<Advisories> {
        let nhc_lack = match nhc::may_cover(query).then(|| self.advised_by_nhc(query, is_exact.then_some(cycles))) {
            Some(Ok(advisories)) => return self.unless_handed_on(advisories, cycles),
            lack => lack.and_then(Result::err),
        };
        let observed = self.observations(cycles);
        let mut storm = observed.at(cycles).map(|track| &track.storm).find(|storm| storm.answers_to(query)).cloned();
        let modelled = storm.is_none().then(|| self.named_by_ecmwf(query, cycles));
        if let Some(Ok((_, named, fix))) = &modelled {
            storm =
                Sighting { storm: named, time: fix.time, position: fix.position }.find_in(observed.at(cycles)).cloned();
        }
        let numbered = || {
            Some(Storm::new(query.to_uppercase(), ""))
                .filter(|storm| storm.atcf().is_some() && self.ucar_deck('b', &storm.id).is_ok())
        };
        if let Some(storm) = storm.or_else(numbered).or_else(|| self.ucar_storm(query, cycles).ok().flatten()) {
            let nhc_fault = nhc_lack.filter(|_| nhc::may_cover(&storm.id));
            return self.advised_by_agencies(&storm, observed, cycles, nhc_fault);
        }
        let active: BTreeSet<String> = observed.at(cycles).map(|track| track.storm.to_string()).collect();
        let lack =
            bad!("no agency's advisory for {query:?} was found (the vitals and JTWC have: {})", listing(active, 20));
        match modelled {
            Some(Ok((EcmwfTracks { path, cycle, tracks }, storm, _))) => {
                let tracks = tracks.into_iter().filter(|track| track.storm.id == storm.id).collect();
                let sources = vec![("an agency's advisory", Err(nhc_lack.iter().fold(lack, Error::within)))];
                Ok(Advisories { path, storm, has_agency_number: false, cycles: vec![cycle], tracks, sources })
            }
            other => {
                let causes = nhc_lack.into_iter().chain([lack]).chain(other.and_then(Result::err));
                Err(causes
                    .rev()
                    .reduce(|error, earlier| error.within(earlier))
                    .unwrap_or_else(|| bad!("no storm is called {query:?}")))
            }
        }
    }

    /// The storms that were fixed lately, and why any service gave no list. It is an error if none gave one.
    pub fn active_storms(&self, cycles: &[Time]) -> Result<(Vec<ActiveStorm>, Vec<Error>)> {
        let season = nhc::season(&self.nhc, cycles[0]);
        let observed = self.observations(cycles);
        let modelled = EcmwfTracks::fetch(&self.ecmwf, cycles, self.cache);
        let of_nhc = season.iter().flatten().map(|(storm, fix)| (storm, fix, "NHC"));
        let mut of_agencies: Vec<_> = observed
            .analyses()
            .filter_map(|(track, source)| Some((&track.storm, track.fixes.last()?, source)))
            .collect();
        of_agencies.retain(|(_, fix, _)| fix.time <= cycles[0]);
        of_agencies.sort_by_key(|(_, fix, _)| std::cmp::Reverse(fix.time));
        let of_ecmwf = modelled.iter().flat_map(EcmwfTracks::storms).map(|(storm, fix)| (storm, fix, "ECMWF"));

        let mut active: Vec<ActiveStorm> = vec![];
        for (storm, fix, source) in of_nhc.chain(of_agencies).chain(of_ecmwf) {
            let known: Vec<Track> = active.iter().map(ActiveStorm::track).collect();
            let is_listed = match source {
                "ECMWF" => Sighting { storm, time: fix.time, position: fix.position }.find_in(&known).is_some(),
                _ => known.iter().any(|track| track.storm.id == storm.id),
            };
            if !is_listed && !storm.is_exercise() && cycles[0].hours_since(fix.time) <= ACTIVE_HOURS {
                active.push(ActiveStorm { storm: storm.clone(), fix: fix.clone(), source });
            }
        }
        let known: Vec<Track> = active.iter().map(ActiveStorm::track).collect();
        active.retain(|ActiveStorm { storm, fix, .. }| {
            !known.iter().any(|track| Sighting { storm, time: fix.time, position: fix.position }.gives_way_to(track))
        });
        let has_list = season.is_ok() || observed.vitals.is_ok() || modelled.is_ok() || !active.is_empty();
        let faults: Vec<Error> =
            [season.err(), observed.vitals.err(), observed.warnings.err(), observed.unread_warning, modelled.err()]
                .into_iter()
                .flatten()
                .collect();
        if has_list { Ok((active, faults)) } else { Err(faults[0].clone()) }
    }
}
