//! Measures what a device can do at best, as a yardstick for the shaders.

use super::device::Device;
use super::{Adapter, GpuOptions};
use crate::engine::Peaks;
use crate::error::Result;
use std::time::Instant;

const COPIED_BYTES: usize = 128 << 20;
/// As in `shaders/arithmetic.wgsl`: its threads, and the operations of each.
const WORKGROUP_THREADS: u32 = 256;
const THREAD_OPERATIONS: f64 = 256.0 * 64.0 * 2.0;
/// A measurement is doubled in length until it takes this long.
const LEAST_SECONDS: f64 = 0.1;

/// How many times a second the device does some work, which `record` puts in an encoder.
fn rate(device: &Device, record: impl Fn(&mut wgpu::CommandEncoder)) -> Result<f64> {
    let mut times = 1;
    loop {
        let mut commands = device.device.create_command_encoder(&Default::default());
        (0..times).for_each(|_| record(&mut commands));
        let began = Instant::now();
        device.wait(device.queue.submit([commands.finish()]))?;
        let seconds = began.elapsed().as_secs_f64();
        // The first time also pays for fresh memory and for compiling.
        if times > 1 && seconds >= LEAST_SECONDS {
            return Ok(f64::from(times) / seconds);
        }
        times *= 2;
    }
}

fn bytes_per_second(device: &Device) -> Result<f64> {
    let [from, to] = [(); 2].map(|()| device.buffer(COPIED_BYTES, wgpu::BufferUsages::COPY_SRC));
    Ok(2.0 * COPIED_BYTES as f64 * rate(device, |commands| commands.copy_buffer_to_buffer(&from, 0, &to, 0, None))?)
}

fn flops(device: &Device) -> Result<f64> {
    let workgroups = if device.is_software { 16 } else { 4096 };
    let threads = workgroups * WORKGROUP_THREADS;
    let entry = wgpu::BindGroupLayoutEntry { binding: 0, ..super::binding::Binding::Words.layout() };
    let gpu = &device.device;
    let layout = gpu.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &[entry] });
    let pipeline = device.compile(include_str!("../../../shaders/arithmetic.wgsl"), "main", &layout);
    let sums = device.buffer(size_of::<f32>() * threads as usize, wgpu::BufferUsages::STORAGE);
    let entries = [wgpu::BindGroupEntry { binding: 0, resource: sums.as_entire_binding() }];
    let group = gpu.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &layout, entries: &entries });
    let dispatches = rate(device, |commands| {
        let mut pass = commands.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(workgroups, 1, 1);
    })?;
    Ok(dispatches * f64::from(threads) * THREAD_OPERATIONS)
}

impl Adapter {
    /// Measures its copies between buffers, and a shader of nothing but multiply-adds.
    pub fn peaks(&self) -> Result<Peaks> {
        let device = Device::connect(self, GpuOptions::default())?;
        device.guarded(|| Ok(Peaks { bytes_per_second: bytes_per_second(&device)?, flops: flops(&device)? }))
    }
}
