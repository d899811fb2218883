//! The graphics adapters that this process may use.

/// A graphics adapter that this machine offers.
#[derive(Clone)]
pub struct Adapter(pub(super) wgpu::Adapter);

/// The numbers of the cards that Slurm gave this job, if it is one. Slurm's own way to hide the others,
/// `CUDA_VISIBLE_DEVICES`, means nothing to Vulkan.
fn slurm_cards(variable: impl Fn(&str) -> Option<String>) -> Option<Vec<usize>> {
    variable("SLURM_JOB_ID")?;
    let list = variable("SLURM_STEP_GPUS").or_else(|| variable("SLURM_JOB_GPUS")).unwrap_or_default();
    Some(list.split(',').filter_map(|number| number.trim().parse().ok()).collect())
}

/// Those of a node's cards, in order of their PCI addresses, that have these numbers. Where no more are
/// visible than were given, the node has already hidden the rest.
fn granted<T>(cards: Vec<T>, numbers: &[usize]) -> Vec<T> {
    let is_confined = cards.len() <= numbers.len();
    cards
        .into_iter()
        .enumerate()
        .filter(|(number, _)| is_confined || numbers.contains(number))
        .map(|(_, card)| card)
        .collect()
}

impl Adapter {
    /// Every adapter once, discrete cards first and software last. In a Slurm job, no card that it was not given.
    pub fn all() -> Vec<Self> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let mut found: Vec<Self> =
            pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all())).into_iter().map(Self).collect();
        found.sort_by_key(|adapter| (adapter.is_software(), !adapter.is_discrete()));
        // A card that two APIs offer must not be counted twice.
        if let Some(api) = found.first().map(|adapter| adapter.0.get_info().backend) {
            found.retain(|adapter| adapter.0.get_info().backend == api);
        }
        let Some(numbers) = slurm_cards(|name| std::env::var(name).ok()) else { return found };
        let mut cards: Vec<Self> = found.iter().filter(|adapter| adapter.is_discrete()).cloned().collect();
        cards.sort_by_key(|card| card.0.get_info().device_pci_bus_id);
        granted(cards, &numbers).into_iter().chain(found.into_iter().filter(Self::is_software)).collect()
    }

    /// Whether it is a CPU that imitates a GPU.
    pub fn is_software(&self) -> bool {
        self.0.get_info().device_type == wgpu::DeviceType::Cpu
    }

    pub fn is_discrete(&self) -> bool {
        self.0.get_info().device_type == wgpu::DeviceType::DiscreteGpu
    }

    pub fn describe(&self) -> String {
        let info = self.0.get_info();
        let kind = if self.is_software() { "software" } else { "hardware" };
        format!("{}, {kind}, {:?}, driver {} {}", info.name, info.backend, info.driver, info.driver_info).trim().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slurm_job_has_only_the_cards_that_it_was_given() {
        let cards = |visible: &str, variables: &[(&str, &str)]| {
            let variable = |name: &str| variables.iter().find(|known| known.0 == name).map(|known| known.1.to_string());
            slurm_cards(variable).map(|numbers| String::from_iter(granted(visible.chars().collect(), &numbers)))
        };
        let job = ("SLURM_JOB_ID", "7");
        assert_eq!(cards("abcd", &[]), None);
        assert_eq!(cards("abcd", &[job]).unwrap(), "");
        assert_eq!(cards("abcd", &[job, ("SLURM_JOB_GPUS", "1,3")]).unwrap(), "bd");
        assert_eq!(cards("abcd", &[job, ("SLURM_JOB_GPUS", "1,3"), ("SLURM_STEP_GPUS", "3")]).unwrap(), "d");
        assert_eq!(cards("bd", &[job, ("SLURM_JOB_GPUS", "1,3")]).unwrap(), "bd");
    }
}
