//! The buffers that every stage binds. `shaders/shared.wgsl` describes their contents.

use super::Counts;
use super::binding::Binding;
use super::device::Device;
use super::division::Division;
use super::driving_buffer::DrivingBuffer;
use super::messages::{DAY_HOURS, HourInputs, MemberStatus, Params, Receipt};
use crate::engine::Job;
use crate::engine::driving::Boxes;
use crate::engine::pilot::Pilot;
use crate::error::Result;
use bytemuck::cast_slice;
use std::num::NonZeroU64;
use wgpu::BufferUsages as Usage;

/// Where bindings within a buffer may start, on any device.
const ALIGNMENT: usize = 256;

/// One batch's memory on a device.
pub struct Buffers {
    pub bindings: wgpu::BindGroup,
    /// A day's receipts and then its snapshots, so that one copy brings back both.
    pub results: wgpu::Buffer,
    pub snapshots_offset: usize,
    /// The host reads one day from one of these while the next is copied to the other.
    pub staging: [wgpu::Buffer; 2],
}

/// Every member's inputs at every hour, and the maps of factors that those refer to.
fn hourly_inputs(job: &Job, pilots: &[Pilot], driving: &DrivingBuffer) -> Result<(Vec<HourInputs>, Vec<Boxes>)> {
    let mut hours = Vec::with_capacity(pilots.len() * (job.hours as usize + 1));
    let mut maps = vec![];
    for member in pilots.iter().map(|pilot| &pilot.member) {
        let first_frame = driving.first_frame(&member.driving)?;
        for hour in 0..=job.hours {
            hours.push(HourInputs::new(member, hour, first_frame, maps.len())?);
        }
        maps.extend(member.tendencies.iter().flat_map(|map| &map.factors));
    }
    Ok((hours, maps))
}

/// The first three planes: u, v and the full depth on each member's whole window.
fn first_states(pilots: &mut [Pilot], area: usize) -> Vec<f32> {
    let count = pilots.len();
    let mut planes = vec![0.0; 3 * count * area];
    for (k, pilot) in pilots.iter_mut().enumerate() {
        let mut state = pilot.take_initial();
        state.h += pilot.member.depth_m;
        for (field, values) in state.planes().into_iter().enumerate() {
            let plane = &mut planes[(field * count + k) * area..][..area];
            ndarray::ArrayViewMut2::from_shape(values.dim(), plane)
                .expect("a first state fills its window")
                .assign(values);
        }
    }
    planes
}

impl Buffers {
    /// Uploads all that the members need for their whole run.
    pub fn new(
        device: &Device,
        job: &Job,
        pilots: &mut [Pilot],
        driving: &DrivingBuffer,
        stamp: u32,
        division: Division,
        counts: &mut Counts,
    ) -> Result<Self> {
        let model = job.model;
        let count = pilots.len();
        let area = model.window.0 * model.window.1;
        let statuses: Vec<MemberStatus> = pilots.iter().map(|pilot| MemberStatus::new(job, pilot, stamp)).collect();
        let lines: Vec<_> = model.rows().into_iter().chain((0..model.grid.nx).map(|i| model.column(i))).collect();
        let (hours, maps) = hourly_inputs(job, pilots, driving)?;
        let words = device.buffer(4 * device.options.precision.planes() * area * count, Usage::STORAGE);
        device.upload(&words, 0, cast_slice(&first_states(pilots, area)), counts);

        let day = DAY_HOURS.min(job.hours).max(1);
        let snapshots_offset = (day as usize * count * size_of::<Receipt>()).next_multiple_of(ALIGNMENT);
        let snapshots = job.snapshot_hours.map_or(0, |every| day.div_ceil(every) as usize);
        let result_bytes = snapshots_offset + (snapshots * count * 12 * area).max(ALIGNMENT);
        let results = device.buffer(result_bytes, Usage::STORAGE | Usage::COPY_SRC);

        let mut filled = |bytes: &[u8], usage: Usage| {
            let buffer = device.buffer(bytes.len().max(ALIGNMENT), usage);
            device.upload(&buffer, 0, bytes, counts);
            buffer
        };
        let buffers = Binding::ALL.map(|binding| match binding {
            Binding::Params => filled(
                bytemuck::bytes_of(&Params::new(job, count, division.parts, division.run_steps())),
                Usage::UNIFORM,
            ),
            Binding::Statuses => filled(cast_slice(&statuses), Usage::STORAGE),
            Binding::Lines => filled(cast_slice(&lines), Usage::STORAGE),
            Binding::Driving => driving.buffer.clone(),
            Binding::Hours => filled(cast_slice(&hours), Usage::STORAGE),
            Binding::Factors => filled(cast_slice(&maps), Usage::STORAGE),
            Binding::Words => words.clone(),
            Binding::Receipts | Binding::Snapshots => results.clone(),
        });
        let entries = Binding::ALL.map(|binding| {
            let (offset, size) = match binding {
                Binding::Receipts => (0, NonZeroU64::new(snapshots_offset as u64)),
                Binding::Snapshots => (snapshots_offset as u64, None),
                _ => (0, None),
            };
            let resource =
                wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &buffers[binding as usize], offset, size });
            wgpu::BindGroupEntry { binding: binding as u32, resource }
        });
        let bindings = device.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &device.layout,
            entries: &entries,
        });
        let staging = [(); 2].map(|()| device.buffer(result_bytes, Usage::MAP_READ));
        Ok(Self { bindings, results, snapshots_offset, staging })
    }
}
