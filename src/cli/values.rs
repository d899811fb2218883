//! The library's choices as the command line spells them, so that the library need not know clap.

use crate::engine::gpu::Precision;
use crate::fields::{Accumulation, Measure};
use crate::forecast::backend::Backend;
use crate::tasks::TrackFormat;

/// Defines an argument's values, each with its help, and their conversion to the library's enum.
macro_rules! values {
    ($argument:ident for $choice:ident { $($(#[$help:meta])* $variant:ident,)* }) => {
        #[derive(Clone, Copy, clap::ValueEnum)]
        pub(super) enum $argument {
            $($(#[$help])* $variant,)*
        }

        impl From<$argument> for $choice {
            fn from(argument: $argument) -> Self {
                match argument {
                    $($argument::$variant => Self::$variant,)*
                }
            }
        }
    };
}

values! {
    BackendArg for Backend {
        /// The CPU or a hardware GPU, whichever is measured to be faster for the job
        Auto,
        Cpu,
        /// A GPU, even a software one
        Gpu,
    }
}

values! {
    PrecisionArg for Precision {
        F32,
        F16,
    }
}

values! {
    MeasureArg for Measure {
        /// Anomaly correlation, which needs --climate
        Correlation,
        /// Root-mean-square difference
        Rms,
    }
}

values! {
    AccumulationArg for Accumulation {
        /// Each value is the total since the forecast started
        Running,
        /// Each value is the amount since the time before
        Interval,
    }
}

values! {
    FormatArg for TrackFormat {
        Csv,
        Atcf,
        Geojson,
    }
}
