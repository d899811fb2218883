//! The shaders without a device.

use super::modules;
use crate::engine::gpu::messages::{HourInputs, MemberStatus, Params, Receipt, StepWork};
use crate::engine::gpu::rectangle::messages::{Dispatch, MemberTerms};
use crate::engine::model::Line;
use crate::engine::rectangle::RowTerms;
use crate::engine::steering::Uniform;
use naga::back::{hlsl, msl};

#[test]
fn every_shader_validates_and_translates_for_directx_and_metal() {
    for (name, module, info) in modules() {
        let mut text = String::new();
        let written =
            hlsl::Writer::new(&mut text, &Default::default(), &Default::default()).write(&module, &info, None);
        assert!(written.unwrap().entry_point_names[0].is_ok() && text.contains("[numthreads("), "{name}");

        let options = msl::Options { lang_version: (3, 2), ..Default::default() };
        let (text, written) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(written.entry_point_names[0].is_ok() && text.contains("kernel void"), "{name}");
    }
}

#[test]
fn host_structs_are_laid_out_like_their_wgsl_twins() {
    let modules = modules();
    macro_rules! check {
        ($type:ident: $($field:ident)*) => {
            let mut types = modules.iter().flat_map(|(_, module, _)| module.types.iter());
            let (_, found) = types.find(|(_, t)| t.name.as_deref() == Some(stringify!($type))).unwrap();
            let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("not a struct") };
            let shader: Vec<_> = members.iter().map(|m| (m.name.as_deref().unwrap(), m.offset as usize)).collect();
            assert_eq!(shader, [$((stringify!($field), std::mem::offset_of!($type, $field))),*]);
            assert_eq!(*span as usize, size_of::<$type>());
        };
    }
    check!(Params: size domain chords spacing dy search_rows courant min_vorticity smoothed_rate follow fixed_steps
        members hours snapshot_hours parts ring_easing smoothing run_steps);
    check!(Dispatch: size has_walls run);
    check!(MemberTerms: depth drag viscosity hyperviscosity steps side kind topography sources rates targets);
    check!(RowTerms: cosine half_inverse_dx coriolis zonal south north);
    check!(Line: sine cosine tile half_inverse_dx coriolis beta_dy);
    check!(Uniform: east north column row);
    check!(HourInputs: frames weights flow factors padding amplitudes);
    check!(StepWork: launched loaded stored);
    check!(Receipt: at origin peak_wind ending stamp steps cells work);
    check!(MemberStatus: at before origin frequency depth hemisphere greatest_factor has_waves has_steering has_factors
        ending stamp padding wave_numbers plan);
}

#[test]
fn storage_is_coherent_where_threads_exchange_through_it() {
    for (name, module, _) in modules() {
        let is_coherent = |(_, global): &(_, &naga::GlobalVariable)| {
            global.memory_decorations.contains(naga::MemoryDecorations::COHERENT)
        };
        let exchanges = ["Plan", "PlainStep", "TiledStep", "Centre"].iter().any(|stage| name.starts_with(stage));
        assert_eq!(module.global_variables.iter().filter(is_coherent).count(), if exchanges { 2 } else { 0 }, "{name}");
    }
}
