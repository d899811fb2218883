//! Members driven by the members of a global ensemble, such as GEFS.

use crate::ensemble::{Context, DrivingChoice, Method};
use crate::error::{Result, require};

pub(in crate::ensemble) struct Global {
    members: usize,
}

impl Global {
    pub fn new(context: &Context) -> Result<Self> {
        let members = context.baseline.global_members;
        require!(
            members > 1,
            "the global method needs winds from several ensemble members, and --winds has one. Try `barotrope fetch gefs`"
        );
        Ok(Self { members })
    }
}

impl Method for Global {
    fn choose(&self, index: usize, variant: &mut DrivingChoice) {
        variant.global = index % self.members;
    }

    fn varies_steering(&self) -> bool {
        true
    }

    fn capacity(&self) -> usize {
        self.members
    }
}
