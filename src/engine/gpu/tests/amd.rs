//! The shaders through AMD's own compiler, which Mesa can run for a card that is not there.
//!
//! That device runs nothing, and wgpu finds it lost, so this goes through plain Vulkan.

#![expect(unsafe_code)]

use crate::engine::gpu::binding::Binding;
use ash::vk;
use std::collections::BTreeMap;

const AMD: u32 = 0x1002;
const CARD: (&str, &str) = ("RADV_FORCE_FAMILY", "navi21");
/// The most waves of 32 threads that a Navi 21 SIMD holds.
const FULL_WAVES: u32 = 16;

/// Compiles every shader, after printing its name. The driver prints its statistics.
unsafe fn compile_all() -> Option<()> {
    // SAFETY: each handle is made here before it is used, and all of them last until the process ends.
    unsafe {
        let entry = Box::leak(Box::new(ash::Entry::load().ok()?));
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let instance =
            entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None).ok()?;
        let cards = instance.enumerate_physical_devices().ok()?;
        let card = cards.into_iter().find(|&card| instance.get_physical_device_properties(card).vendor_id == AMD)?;
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let device =
            instance.create_device(card, &vk::DeviceCreateInfo::default().queue_create_infos(&queues), None).unwrap();

        let bindings = Binding::ALL.map(|binding| {
            let kind = if binding == Binding::Params {
                vk::DescriptorType::UNIFORM_BUFFER
            } else {
                vk::DescriptorType::STORAGE_BUFFER
            };
            vk::DescriptorSetLayoutBinding::default()
                .binding(binding as u32)
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::COMPUTE)
        });
        let sets = [device
            .create_descriptor_set_layout(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), None)
            .unwrap()];
        let layout =
            device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None).unwrap();
        // The checks that wgpu adds on a device without robust buffers, which are the most that it adds on Vulkan.
        let clamped = naga::proc::BoundsCheckPolicy::Restrict;
        let options = naga::back::spv::Options {
            bounds_check_policies: naga::proc::BoundsCheckPolicies {
                index: clamped,
                buffer: clamped,
                ..Default::default()
            },
            force_loop_bounding: true,
            emit_int_div_checks: true,
            zero_initialize_workgroup_memory: naga::back::spv::ZeroInitializeWorkgroupMemoryMode::None,
            ..Default::default()
        };
        for (name, module, info) in super::modules() {
            eprintln!("SHADER {name}");
            let words = naga::back::spv::write_vec(&module, &info, &options, None).unwrap();
            let shader =
                device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None).unwrap();
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(shader)
                .name(c"main");
            let pipelines = [vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout)];
            device.create_compute_pipelines(vk::PipelineCache::null(), &pipelines, None).unwrap();
        }
    }
    Some(())
}

/// The driver reads its settings from the environment, so the test runs itself again as a child.
#[test]
fn amds_compiler_spills_nothing_and_leaves_at_least_half_occupancy() {
    if std::env::var_os(CARD.0).is_some() {
        // SAFETY: this process does nothing else with Vulkan.
        unsafe { compile_all() };
        return;
    }
    let mut child = std::process::Command::new(std::env::current_exe().unwrap());
    child.args([std::thread::current().name().unwrap(), "--exact", "--nocapture"]);
    let output =
        child.envs([CARD, ("RADV_DEBUG", "shaderstats,nocache"), ("RADV_PERFTEST", "cswave32")]).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{printed}");
    let reports: Vec<&str> =
        printed.split("SHADER ").filter(|report| report.contains(" in F") || report.starts_with("Rectangle")).collect();
    if reports.is_empty() {
        crate::testing::skip::<()>("Mesa's AMD driver is not installed");
        return;
    }
    assert_eq!(reports.len(), super::modules().len());
    for name in reports.iter().map(|report| report.lines().next().unwrap()) {
        let after = printed.split_once(name).unwrap().1.split("*** SHADER STATS ***").nth(1).unwrap();
        let pairs = after.lines().filter_map(|line| line.split_once(": "));
        let figures: BTreeMap<&str, u32> = pairs.filter_map(|(key, value)| Some((key, value.parse().ok()?))).collect();
        // Mesa counts the waves that the registers allow, which may be more than the card has slots for.
        let waves = figures["Subgroups per SIMD"].min(FULL_WAVES);
        println!("{name}: {} registers, {waves} waves of {FULL_WAVES}", figures["VGPRs"]);
        assert_eq!(["Spilled SGPRs", "Spilled VGPRs", "Scratch size"].map(|key| figures[key]), [0; 3], "{name}");
        assert!(waves >= FULL_WAVES / 2, "{name}: {figures:?}");
        let threads =
            name.split_once("threads: ").map_or(256, |(_, rest)| rest.split(',').next().unwrap().parse().unwrap());
        assert!(
            threads * figures["VGPRs"] <= 65_536,
            "{name} would spill on a card with 65,536 registers for a workgroup"
        );
    }
}
