//! Assembles each stage's WGSL, with the constants that it shares with its CPU twin.

use super::{Options, Precision};
use crate::engine::WAVES;
use crate::engine::model::EDGE_RAMP_CELLS;
use crate::engine::plan::{CENTRE_ROUNDS, SMOOTHER, UNPHYSICAL};
use crate::geo::GRAVITY;
use bytemuck::{Pod, Zeroable};

/// The parts of an hour, in the order that they run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Drive,
    Step,
    Smooth,
    Centre,
}

impl Stage {
    pub const ALL: [Self; 4] = [Self::Drive, Self::Step, Self::Smooth, Self::Centre];

    /// Its own shader, without the shared parts.
    pub fn text(self) -> &'static str {
        match self {
            Self::Drive => include_str!("../../../shaders/drive.wgsl"),
            Self::Step => include_str!("../../../shaders/step.wgsl"),
            Self::Smooth => include_str!("../../../shaders/smooth.wgsl"),
            Self::Centre => include_str!("../../../shaders/centre.wgsl"),
        }
    }
}

/// The uniform block. Its fields are described in `shaders/shared.wgsl`.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Params {
    pub size: [u32; 2],
    pub domain: [u32; 2],
    pub chords: [f32; 4],
    pub reach: f32,
    pub search_rows: f32,
    pub sources: u32,
    pub index: u32,
}

pub fn source(stage: &str, options: &Options) -> String {
    let storage = match options.precision {
        Precision::F32 => include_str!("../../../shaders/storage_f32.wgsl"),
        Precision::F16 => include_str!("../../../shaders/storage_f16.wgsl"),
    };
    let ([tile_x, tile_y], [_, near, far]) = (options.workgroup, SMOOTHER);
    format!(
        "const TILE_X = {tile_x}u;\nconst TILE_Y = {tile_y}u;\nconst WAVES = {WAVES}u;\n\
         const CENTRE_ROUNDS = {CENTRE_ROUNDS}u;\nconst GRAVITY = {GRAVITY:?}f;\n\
         const EDGE_RAMP_CELLS = {EDGE_RAMP_CELLS:?}f;\nconst UNPHYSICAL = {UNPHYSICAL:?}f;\n\
         const SMOOTHER_NEAR = {near:?}f;\nconst SMOOTHER_FAR = {far:?}f;\n{storage}{}{stage}",
        include_str!("../../../shaders/shared.wgsl")
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::model::Line;
    use crate::engine::plan::{Plan, Report};
    use crate::engine::steering::Uniform;
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    #[test]
    fn every_shader_validates_without_a_gpu() {
        for precision in [Precision::F32, Precision::F16] {
            for stage in Stage::ALL {
                let text = source(stage.text(), &Options { precision, ..Options::default() });
                let module =
                    naga::front::wgsl::parse_str(&text).unwrap_or_else(|e| panic!("{}", e.emit_to_string(&text)));
                let needs = Capabilities::default();
                Validator::new(ValidationFlags::all(), needs)
                    .validate(&module)
                    .unwrap_or_else(|e| panic!("{stage:?}: {e:?}"));
            }
        }
    }

    #[test]
    fn host_structs_are_laid_out_like_their_wgsl_twins() {
        let module = naga::front::wgsl::parse_str(&source("", &Options::default())).unwrap();
        macro_rules! check {
            ($type:ident: $($field:ident)*) => {
                let (_, found) = module.types.iter().find(|(_, t)| t.name.as_deref() == Some(stringify!($type))).unwrap();
                let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("not a struct") };
                let shader: Vec<_> = members.iter().map(|m| (m.name.as_deref().unwrap(), m.offset as usize)).collect();
                assert_eq!(shader, [$((stringify!($field), std::mem::offset_of!($type, $field))),*]);
                assert_eq!(*span as usize, size_of::<$type>());
            };
        }
        check!(Params: size domain chords reach search_rows sources index);
        check!(Line: sine cosine tile half_inverse_dx coriolis beta_dy);
        check!(Uniform: east north column row);
        check!(Report: at vorticity peak_wind frequency steps hours padding);
        check!(Plan: origin previous_origin centre guess steps steps_before hour source depth stiffness hemisphere
            has_waves has_relaxation_map has_steering smoothing_floor padding steering previous_steering weights wave_numbers wave_amplitudes);
    }
}
