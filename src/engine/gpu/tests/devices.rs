//! Batches, counts and failures, on whatever adapter there is.

use crate::engine::cpu::Cpu;
use crate::engine::gpu::shaders::WorkgroupLimits;
use crate::engine::gpu::shaders::{Stage, Tile};
use crate::engine::gpu::{Adapter, Form, Gpu, GpuOptions};
use crate::engine::tests::{assert_alike, members, run};
use crate::engine::{Engine, Member};
use crate::testing::{Warnings, gpu};

fn in_batches_of(size: usize) -> GpuOptions {
    GpuOptions { batch: Some(size), ..GpuOptions::default() }
}

#[test]
fn a_lost_device_hands_its_members_to_the_cpu() {
    let warnings = Warnings::default();
    let Some(gpu) = gpu(GpuOptions::default(), &warnings) else { return };
    gpu.devices[0].device.destroy();
    assert_eq!(run(&gpu, 2), run(&Cpu::detect(), 2));
    assert!(warnings.0.lock().unwrap().last().unwrap().contains("3 members on the CPU"));
}

#[test]
fn work_that_is_dropped_without_a_word_fails_the_batch_over_to_the_cpu() {
    let warnings = Warnings::default();
    let Some(mut gpu) = gpu(GpuOptions { form: Form::Plain, split: Some(1), ..GpuOptions::default() }, &warnings)
    else {
        return;
    };
    let stages = [
        Stage::Plan,
        Stage::Drive,
        Stage::PlainStep,
        Stage::SmoothInX,
        Stage::SmoothInY,
        Stage::Snapshot,
        Stage::Centre,
    ];
    // A missing receipt is zero on the first day, and the first day's on the second.
    for (hour, stage) in stages.map(|stage| (2, stage)).into_iter().chain([(25, Stage::Centre)]) {
        gpu.devices[0].dropped = Some((hour, stage));
        assert_eq!(run(&gpu, hour), run(&Cpu::detect(), hour), "{stage:?}");
        let said = std::mem::take(&mut *warnings.0.lock().unwrap());
        // An hour that is never planned spoils the receipt of the one before.
        let spoilt = if stage == Stage::Plan { hour - 1 } else { hour };
        assert!(
            said[0].contains(&format!("hour {spoilt}'s work")) && said[1].contains("3 members on the CPU"),
            "{said:?}"
        );
    }
}

#[test]
fn batches_workers_and_devices_change_nothing() {
    let Some(single) = gpu(GpuOptions::default(), &()) else { return };
    let whole = run(&single, 2);
    let two_workers = gpu(in_batches_of(1), &()).unwrap();
    assert_eq!(run(&two_workers, 2), whole);
    assert_eq!([single, two_workers].map(|gpu| gpu.counts().unwrap().batches), [1, 3]);
    let adapter = Adapter::all().remove(0);
    assert_eq!(run(&Gpu::open(&[adapter.clone(), adapter], in_batches_of(1), &()).unwrap(), 2), whole);
}

#[test]
fn a_small_device_takes_few_members_and_sources_at_a_time_and_cuts_them_into_bands() {
    let warnings = Warnings::default();
    let Some(mut small) = gpu(GpuOptions { form: Form::Tiled, split: Some(1), ..GpuOptions::default() }, &warnings)
    else {
        return;
    };
    let (start, members) = members();
    // That is room for one source, and for a third of a member in a tile.
    small.devices[0].binding_bytes = 12 * 5 * start.model.grid.nx * start.model.grid.ny;
    small.devices[0].workgroup_limits = WorkgroupLimits { threads: 128, words: 3 * 384 };
    assert_alike(&run(&small, 3), &run(&Cpu::detect(), 3), 2e-3, 0.02);
    let counts = small.counts().unwrap();
    assert!(
        counts.batches == members.len() as u64 && counts.launched_threads > counts.cell_steps * 5 / 4,
        "{counts:?}"
    );
    assert_eq!(*warnings.0.lock().unwrap(), [""; 0]);
}

#[test]
fn a_batch_that_cannot_be_allocated_is_halved() {
    let warnings = Warnings::default();
    let (start, members) = members();
    let Some(mut gpu) = gpu(in_batches_of(4), &warnings) else { return };
    gpu.devices[0].largest_buffer = Some(3 * 4 * 30 * start.model.window.0 * start.model.window.1);
    let outcomes = gpu.collect(&start.model, 1, None, &vec![members[0].clone(); 4]).unwrap();
    assert!(outcomes.len() == 4 && gpu.counts().unwrap().batches == 2);
    let said = warnings.0.lock().unwrap();
    assert!(said.len() == 1 && said[0].contains("Retrying in batches of 2"), "{said:?}");
}

#[test]
fn frames_go_up_once_and_results_come_back_daily() {
    let Some(gpu) = gpu(in_batches_of(1), &()) else { return };
    let (start, members) = members();
    let model = &start.model;
    let pair: [Member; 2] = [members[2].clone(), members[2].clone()];
    // Snapshots whose interval does not divide a day fall at other hours of each.
    let outcomes = gpu.collect(model, 50, Some(7), &pair).unwrap();
    assert_alike(&outcomes, &Cpu::detect().collect(model, 50, Some(7), &pair).unwrap(), 0.05, 0.5);
    assert_eq!(outcomes[0].snapshots.len(), 8);
    let counts = gpu.counts().unwrap();
    assert_eq!((counts.batches, counts.readbacks, counts.dispatches), (2, 2 * 3, 2 * (6 * 50 + 7)));
    let frames = 3 * 12 * (model.grid.nx * model.grid.ny) as u64;
    assert!((frames..2 * frames).contains(&counts.uploaded_bytes), "{counts:?}");
    assert_eq!(counts.cell_steps, 2 * outcomes[0].cell_steps);
}

#[test]
fn a_members_result_does_not_depend_on_how_it_is_split() {
    let warnings = Warnings::default();
    let split_in = |parts| {
        gpu(GpuOptions { form: Form::Plain, split: Some(parts), workgroup: [8, 8], ..GpuOptions::default() }, &warnings)
    };
    let Some(whole) = split_in(1) else { return };
    let expected = run(&whole, 3);
    let mut split = split_in(5).unwrap();
    assert_eq!(run(&split, 3), expected);
    assert_eq!([&whole, &split].map(|gpu| gpu.counts().unwrap().stepping_workgroups), [Some(3), Some(15)]);
    // An hour that has too few dispatches is finished by one workgroup.
    split.devices[0].dropped = Some((2, Stage::SplitStep));
    assert_eq!(run(&split, 3), expected);
    assert_eq!(*warnings.0.lock().unwrap(), [""; 0]);
}

#[test]
fn a_member_that_is_cut_into_squares_agrees_with_the_cpu_and_moves_less() {
    let warnings = Warnings::default();
    let Some(mut squares) = gpu(GpuOptions::default(), &warnings) else { return };
    let limits = WorkgroupLimits { threads: 128, words: 3 * 384 };
    squares.devices[0].workgroup_limits = limits;
    let expected = run(&Cpu::detect(), 3);
    assert_alike(&run(&squares, 3), &expected, 2e-3, 0.02);
    let plain = gpu(GpuOptions { form: Form::Plain, ..GpuOptions::default() }, &warnings).unwrap();
    run(&plain, 3);
    let [of_squares, of_plain] = [&squares, &plain].map(|gpu| gpu.counts().unwrap());
    assert!(of_squares.stepping_workgroups >= Some(3 * 4), "{of_squares:?}");
    assert!(of_squares.traffic_bytes < of_plain.traffic_bytes, "{of_squares:?} {of_plain:?}");
    // An hour that has too few dispatches is finished by one workgroup.
    squares.devices[0].dropped = Some((2, Stage::SquareSteps(Tile::for_model(&members().0.model, limits))));
    assert_alike(&run(&squares, 3), &expected, 2e-3, 0.02);
    assert_eq!(*warnings.0.lock().unwrap(), [""; 0]);
}
