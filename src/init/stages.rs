//! The control's first state taken apart, for Weber's (2001) Figs. 1 and 2.

use super::polar::add_near;
use super::search::cyclonic_vorticity;
use super::{Environment, Start, Winds};
use crate::engine::{Member, State, Window};
use crate::geo::{Field, Grid, Velocity};

/// The removed vortex reaches no farther than this.
const FARTHEST_KM: f64 = 3500.0;

fn winds_of(state: &State, grid: Grid) -> Winds {
    [&state.u, &state.v].map(|values| Field { grid, values: values.clone() })
}

fn less(winds: &Winds, other: &Winds) -> Winds {
    [0, 1].map(|component| winds[component].zip(&other[component], |all, part| all - part))
}

impl Start {
    /// The cyclonic vorticity of each stage, with its caption. `analysis` is the layer mean nearest to the start, which
    /// is the environment's `frame`.
    pub fn stages(
        &self,
        analysis: &Winds,
        frame: usize,
        environment: &Environment,
        control: &Member,
        is_guided: bool,
    ) -> Vec<(String, Field)> {
        let grid = self.model.grid;
        let calm = [Field::zeros(grid), Field::zeros(grid)];
        let original = super::regridded(analysis, grid);
        let found = environment.centres[frame];
        let [large_scale, residual] = self.split(&original, found.unwrap_or(self.centre()));
        let remaining = winds_of(&environment.driving.frames[frame], grid);
        let mut symmetric = calm.clone();
        if let (Some(vortex), Some(centre)) = (&environment.analysed_vortex, found) {
            add_near(&mut symmetric, centre, FARTHEST_KM, |polar| polar.to_velocity(vortex.symmetric(polar.r_km)));
        }
        let asymmetric = less(&less(&original, &remaining), &symmetric);

        let whole = Window { i0: 0, j0: 0, nx: grid.nx, ny: grid.ny };
        let mut first = environment.driving.sample(0.0, whole);
        let mut adjustment = calm;
        if !is_guided {
            let [u, v] = winds_of(&first, grid).map(|wind| wind.at(self.centre()));
            self.match_motion(&mut adjustment, self.centre(), Velocity::new(u, v));
        }
        first.paste(whole, &control.initial, self.window());
        let stages = [
            ("1a. The global model's", original),
            ("1b. Its large scale", large_scale),
            ("1c. The residual", residual),
            ("Removed: symmetric", symmetric),
            ("1e. Removed: the rest", asymmetric),
            ("1f. The environment", remaining),
            (if is_guided { "2b. No adjustment: guided" } else { "2b. Adjustment to the motion" }, adjustment),
            ("2c. The first state", winds_of(&first, grid)),
        ];
        stages.map(|(caption, winds)| (caption.into(), cyclonic_vorticity(&winds, self.centre().hemisphere()))).into()
    }
}
