//! The many names and units of wind.

use serde::{Deserialize, Serialize};

/// What some winds are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum WindKind {
    /// As a setting: what their base times say. As a finding: not known.
    #[default]
    Auto,
    /// They hold nothing from after the start.
    Forecast,
    /// They were made with observations from after the start.
    Analysis,
}

/// The `[input]` table: what the winds are, and their names in files that use none of the usual ones.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WindNames {
    pub kind: WindKind,
    pub u_name: Option<String>,
    pub v_name: Option<String>,
}

impl WindNames {
    /// `u` or `v` for a wind component, otherwise the name itself.
    pub(super) fn canonical(&self, name: &str, standard_name: &str) -> String {
        let lower = name.to_lowercase();
        for (c, given, standard) in [("u", &self.u_name, "eastward_wind"), ("v", &self.v_name, "northward_wind")] {
            let rest = lower.strip_prefix(c);
            let usual = standard_name == standard
                || lower == standard
                || rest.is_some_and(|rest| {
                    ["", "a", "wnd", "wind", "_wind"].contains(&rest)
                        || ["grd", "_grd", "-component_of_wind", "_component_of_wind"]
                            .iter()
                            .any(|start| rest.starts_with(start))
                });
            match given {
                Some(given) if given == name => return c.into(),
                // The override has taken the short name, so the usual variable must go by another.
                Some(_) if name == c => return format!("{c}_unused"),
                None if usual && ![&self.u_name, &self.v_name].contains(&&Some(name.into())) => return c.into(),
                _ => {}
            }
        }
        name.into()
    }
}

/// The factor from a unit of speed to m/s. A wind with no unit is in m/s.
pub fn speed_factor(units: &str) -> Option<f32> {
    let letters: String = units.to_lowercase().chars().filter(char::is_ascii_alphabetic).collect();
    Some(match letters.replace("per", "").replace("metre", "meter").as_str() {
        "" | "ms" | "msec" | "metersecond" | "meterssecond" | "metersec" | "meterssec" | "meters" | "mps" => 1.0,
        "kt" | "kts" | "kn" | "knot" | "knots" => crate::geo::MS_PER_KNOT as f32,
        "kmh" | "kmhr" | "kph" => 1.0 / 3.6,
        "cms" => 0.01,
        "mph" => 0.44704,
        _ => return None,
    })
}
