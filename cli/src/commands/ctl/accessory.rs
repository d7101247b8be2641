//! The commands for accessories.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use mmsensor_accessories::{Axis, Command, Filter, FlashAction, IrisSetting};

#[derive(clap::Subcommand)]
pub enum Action {
    /// Show each accessory and its settings
    Accessories {
        /// The camera, unless there is only one
        camera: Option<String>,
    },
    /// Move the focus
    Focus {
        /// The camera
        camera: String,
        /// A voice coil's position, 0 (near) to 64 (infinity), or a focus motor's step
        position: i32,
        /// Take the number as the voice coil's raw code, 0 to 1023
        #[arg(long)]
        code: bool,
    },
    /// Move the zoom motor
    Zoom {
        /// The camera
        camera: String,
        /// The step; 0 is the widest view
        position: i32,
    },
    /// Set the iris
    Iris {
        /// The camera
        camera: String,
        /// A P-iris's step (0 is closed), a DC iris's duty in percent, or open, hold or close
        setting: IrisSetting,
    },
    /// Drive a stepper motor to its end stop, and count from there
    Home {
        /// The camera
        camera: String,
        /// The motor
        #[arg(value_parser = one_of(&[
            ("focus", "Homes to the nearest focus", Axis::Focus),
            ("zoom", "Homes to the widest view", Axis::Zoom),
            ("iris", "Homes to fully open", Axis::Iris),
        ]))]
        motor: Axis,
    },
    /// Work a flash or lamp
    Flash {
        /// The camera
        camera: String,
        /// What to do
        #[arg(value_parser = one_of(&[
            ("off", "Go dark and power down", FlashAction::Off),
            ("torch", "Light up and stay lit", FlashAction::Torch),
            ("strobe", "Flash until the timeout", FlashAction::Strobe),
            ("stop", "End a strobe early", FlashAction::Stop),
            ("faults", "Read and clear the faults", FlashAction::Faults),
        ]))]
        action: FlashAction,
        /// Each LED's current for this torch or strobe, in milliamps
        #[arg(long, value_name = "MA", value_parser = number_of("mA"))]
        current: Option<f64>,
        /// How long a strobe lasts, in milliseconds
        #[arg(long, value_name = "MS", value_parser = number_of("ms"))]
        timeout: Option<f64>,
        /// Give the current to this LED alone
        #[arg(long, value_name = "N", requires = "current")]
        led: Option<usize>,
        /// Which flash, in the configuration's order
        #[arg(long, value_name = "N", default_value_t)]
        index: usize,
    },
    /// Switch the IR-cut filter
    IrCut {
        /// The camera
        camera: String,
        /// Where the filter goes
        #[arg(value_parser = filter())]
        position: Filter,
    },
}

impl Action {
    /// The camera, and what its accessories are told.
    pub fn request(self) -> (Option<String>, Command) {
        match self {
            Self::Accessories { camera } => (camera, Command::Accessories),
            Self::Focus {
                camera,
                position,
                code,
            } => (Some(camera), Command::Focus { position, code }),
            Self::Zoom { camera, position } => (Some(camera), Command::Zoom { position }),
            Self::Iris { camera, setting } => (Some(camera), Command::Iris { setting }),
            Self::Home { camera, motor } => (Some(camera), Command::Home { motor }),
            Self::Flash {
                camera,
                action,
                current,
                timeout,
                led,
                index,
            } => (
                Some(camera),
                Command::Flash {
                    action,
                    current,
                    timeout,
                    led,
                    index,
                },
            ),
            Self::IrCut { camera, position } => (Some(camera), Command::IrCut { position }),
        }
    }
}

/// Parses the place of an IR-cut filter.
pub fn filter() -> impl TypedValueParser<Value = Filter> {
    one_of(&[
        ("day", "In: infrared is blocked", Filter::Day),
        ("night", "Out: infrared passes", Filter::Night),
    ])
}

/// Parses a number that may be followed by its unit.
pub fn number_of(unit: &'static str) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.strip_suffix(unit).unwrap_or(text).trim().parse();
        number.map_err(|_| format!("give a number of {unit}, such as 100 or 100{unit}"))
    }
}

/// Parses one of some words, each given with its help and its meaning.
fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, &'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let words = choices
        .iter()
        .map(|&(word, help, _)| PossibleValue::new(word).help(help));
    PossibleValuesParser::new(words).try_map(|given| {
        let choice = choices.iter().find(|(word, ..)| *word == given);
        choice.map(|&(.., meaning)| meaning).ok_or("unknown word")
    })
}
