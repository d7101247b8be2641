//! The steps of a mode change that concern the receiver rather than the sensor.

use sensor_lib::{LaneWiring, LinkKind, Mode};

/// A step of a library's `res_cfg` sequence that is not a register table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReceiverStep {
    /// Set up the PHY.
    Csiphy,
    /// Set up the decoder.
    Csid,
    /// Load the mode's tuning.
    Chromatix,
    /// Tell the rest of the pipeline about the new mode.
    Event,
}

/// What the library says is about to be sent.
#[derive(Clone, Copy, Debug)]
pub struct StreamInfo<'a> {
    /// The mode's index.
    pub index: usize,
    /// The mode, with its link, channels and tuning names.
    pub mode: &'a Mode<'a>,
    /// How the lanes reach the receiver.
    pub wiring: LaneWiring,
}

/// Checks receiver steps as Qualcomm's CSIPHY and CSID would take them.
///
/// The host runs every step through one of these before it tells the board.
#[derive(Clone, Debug, Default)]
pub struct Receiver {
    phy: Option<usize>,
    decoder: Option<usize>,
}

impl Receiver {
    /// Takes one step, or says why no receiver could.
    pub fn step(&mut self, step: ReceiverStep, stream: &StreamInfo<'_>) -> Result<(), String> {
        let mode = stream.mode;
        if mode.link.kind != LinkKind::Csi2 {
            return Ok(());
        }
        match step {
            ReceiverStep::Csiphy => {
                let lanes = mode.mm_camera.csi.phy_lanes.unwrap_or(mode.link.lanes);
                let (most, unit) = if mode.link.is_c_phy() {
                    (3, "trios")
                } else {
                    (4, "lanes")
                };
                if !(1..=most).contains(&lanes) {
                    return Err(format!("CSIPHY takes 1 to {most} {unit}, not {lanes}"));
                }
                self.phy = Some(stream.index);
            }
            ReceiverStep::Csid => {
                let channels = || (0..).map_while(|index| mode.channel(index));
                // Later receivers, which are the ones that get further streams, have more channels.
                let mut declared = mode.mm_camera.csi.channels.iter();
                if let Some(channel) = declared.find(|channel| channel.cid > 15) {
                    return Err(format!(
                        "CSID takes channel ids 0 to 15, not {}",
                        channel.cid
                    ));
                }
                if let Some(channel) = channels().find(|channel| channel.data_type > 0x3f) {
                    return Err(format!(
                        "{:#04x} is not a CSI-2 data type",
                        channel.data_type
                    ));
                }
                self.decoder = Some(stream.index);
            }
            ReceiverStep::Chromatix => {
                let mut names = mode.mm_camera.chromatix.iter();
                if let Some(name) = names.find(|name| name.contains(char::is_control)) {
                    return Err(format!(
                        "the tuning library's name {name:?} is not a file name"
                    ));
                }
            }
            ReceiverStep::Event => {}
        }
        Ok(())
    }

    /// Says what is missing before the stream may start.
    pub fn ready(&self, stream: &StreamInfo<'_>) -> Result<(), String> {
        let parts = [("CSIPHY", self.phy), ("CSID", self.decoder)];
        match parts.iter().find(|(_, mode)| *mode != Some(stream.index)) {
            Some((part, _)) if stream.mode.link.kind == LinkKind::Csi2 => {
                Err(format!("`res_cfg` never sets up the {part}"))
            }
            _ => Ok(()),
        }
    }
}
