//! The driving frames on a device. Each source is uploaded once in a job, and serves every batch.

use super::device::Device;
use super::failure;
use super::{Counts, Precision};
use crate::engine::{Driving, Member};
use crate::error::Result;
use bytemuck::cast_slice;
use half::slice::HalfFloatSliceExt;
use std::sync::Arc;

/// A copy shares its buffer. A buffer that grows takes a new one, so batches that are running keep theirs.
#[derive(Clone)]
pub struct DrivingBuffer {
    sources: Vec<Arc<Driving>>,
    pub buffer: wgpu::Buffer,
}

fn holds(sources: &[Arc<Driving>], source: &Arc<Driving>) -> bool {
    sources.iter().any(|known| Arc::ptr_eq(known, source))
}

fn plane_bytes(cells: usize, precision: Precision) -> usize {
    match precision {
        Precision::F32 => 4 * cells,
        Precision::F16 => 4 * cells.div_ceil(2),
    }
}

fn bytes(sources: &[Arc<Driving>], precision: Precision) -> usize {
    sources.iter().flat_map(|source| &source.frames).map(|frame| 3 * plane_bytes(frame.u.len(), precision)).sum()
}

/// The sources of as many members as one binding has room for, and whether each member is among those.
pub fn sources_within(members: &[Member], device: &Device) -> (Vec<Arc<Driving>>, Vec<bool>) {
    let mut sources = vec![];
    let admit = |member: &Member| {
        if !holds(&sources, &member.driving) {
            sources.push(member.driving.clone());
            if sources.len() > 1 && bytes(&sources, device.options.precision) > device.binding_bytes {
                sources.pop();
            }
        }
        holds(&sources, &member.driving)
    };
    let admitted = members.iter().map(admit).collect();
    (sources, admitted)
}

impl DrivingBuffer {
    /// A buffer with these sources. It keeps those of an earlier one too, if there is room.
    pub fn stocked(
        device: &Device,
        earlier: Option<&Self>,
        wanted: &[Arc<Driving>],
        counts: &mut Counts,
    ) -> Result<Self> {
        let precision = device.options.precision;
        let mut sources = earlier.map_or(vec![], |driving| driving.sources.clone());
        let missing: Vec<_> = wanted.iter().filter(|source| !holds(&sources, source)).cloned().collect();
        if let Some(driving) = earlier.filter(|_| missing.is_empty()) {
            return Ok(driving.clone());
        }
        let mut offset = bytes(&sources, precision);
        sources.extend_from_slice(&missing);
        let size = bytes(&sources, precision);
        if earlier.is_some() && size > device.binding_bytes {
            return Self::stocked(device, None, wanted, counts);
        }

        let buffer = device.buffer(size, wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC);
        if let Some(driving) = earlier {
            let mut commands = device.device.create_command_encoder(&Default::default());
            commands.copy_buffer_to_buffer(&driving.buffer, 0, &buffer, 0, offset as u64);
            device.queue.submit([commands.finish()]);
        }
        let mut halves = vec![];
        for plane in missing.iter().flat_map(|source| &source.frames).flat_map(|frame| frame.planes()) {
            let values = plane.as_slice().expect("driving frames are in row order");
            let bytes: &[u8] = match precision {
                Precision::F32 => cast_slice(values),
                Precision::F16 => {
                    halves.resize(values.len().next_multiple_of(2), half::f16::ZERO);
                    halves[..values.len()].convert_from_f32_slice(values);
                    cast_slice(&halves)
                }
            };
            device.upload(&buffer, offset, bytes, counts);
            offset += bytes.len();
        }
        Ok(Self { sources, buffer })
    }

    /// The number of a source's first frame.
    pub fn first_frame(&self, source: &Arc<Driving>) -> Result<u32> {
        let place = self
            .sources
            .iter()
            .position(|known| Arc::ptr_eq(known, source))
            .ok_or_else(|| failure("it lacks a member's winds"))?;
        Ok(self.sources[..place].iter().map(|known| known.frames.len() as u32).sum())
    }
}
