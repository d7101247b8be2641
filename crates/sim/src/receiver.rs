//! The far end of the link, which takes a frame only if it was set up for that frame.

use mmsensor_host::ReceiverStep;
use sensor_lib::{Channel, LinkKind, Mode, Phy};

use crate::NoFrame;
use crate::chip::{Link, Readout};

/// How far the link's clock may be from the frequency that the PHY's timing was set for.
const RATE_TOLERANCE: f64 = 0.1;

/// What the library has told the receiver.
#[derive(Clone, Debug, Default)]
pub(crate) struct Receiver {
    picture: Option<(LinkKind, (u32, u32))>,
    /// The signalling, the lanes, and the link frequency or 0.
    phy: Option<(Phy, u8, f64)>,
    channels: Vec<Channel>,
}

impl Receiver {
    pub(crate) fn step(&mut self, step: ReceiverStep, mode: &Mode<'_>) {
        self.picture = Some((mode.link.kind, (mode.width.into(), mode.height.into())));
        match step {
            ReceiverStep::Csiphy => {
                let lanes = mode.mm_camera.csi.phy_lanes.unwrap_or(mode.link.lanes);
                self.phy = Some((mode.link.phy, lanes, mode.link.frequency.0.into()));
            }
            ReceiverStep::Csid => {
                self.channels = (0..).map_while(|index| mode.channel(index)).collect()
            }
            ReceiverStep::Chromatix | ReceiverStep::Event => {}
        }
    }

    pub(crate) fn accept(&self, sent: &Readout) -> Result<(), NoFrame> {
        let Some((kind, (width, height))) = self.picture else {
            return mismatch("nothing", "a stream");
        };
        let sent_kind = match sent.link {
            Link::Csi2 { .. } | Link::CPhy { .. } => LinkKind::Csi2,
            Link::Parallel => LinkKind::Parallel,
            Link::Bt656 => LinkKind::Bt656,
        };
        if kind != sent_kind {
            return mismatch(link_name(kind), link_name(sent_kind));
        }
        match sent.link {
            Link::Csi2 { lanes, bit_rate } => self.lock(Phy::D, lanes, bit_rate)?,
            Link::CPhy { trios } => self.lock(Phy::C, trios, None)?,
            Link::Parallel | Link::Bt656 => {}
        }
        if kind == LinkKind::Csi2 {
            self.decode(sent)?;
        }
        if (width, height) != (sent.width, sent.height) {
            return mismatch(
                format!("{width}x{height}"),
                format!("{}x{}", sent.width, sent.height),
            );
        }
        Ok(())
    }

    fn lock(&self, sent_phy: Phy, sent_lanes: u8, bit_rate: Option<f64>) -> Result<(), NoFrame> {
        let (phy, lanes, frequency) = self.phy.unwrap_or((sent_phy, 0, 0.0));
        if phy != sent_phy {
            return mismatch(format!("a {phy:?}-PHY"), format!("on a {sent_phy:?}-PHY"));
        } else if lanes != sent_lanes {
            return mismatch(format!("{lanes} lanes"), format!("on {sent_lanes}"));
        }
        let off_by = |sent: f64| (frequency / sent - 1.0).abs() > RATE_TOLERANCE;
        let Some(sent) = bit_rate
            .map(|rate| rate / 2.0)
            .filter(|&sent| frequency > 0.0 && off_by(sent))
        else {
            return Ok(());
        };
        let hint = if off_by(2.0 * sent) {
            ""
        } else {
            "; the bit rate is twice the link frequency"
        };
        mismatch(
            format!("a link frequency of {} MHz", frequency / 1e6),
            format!("at {:.1} MHz{hint}", sent / 1e6),
        )
    }

    fn decode(&self, sent: &Readout) -> Result<(), NoFrame> {
        let used = sent
            .shutters
            .iter()
            .flatten()
            .map(|shutter| shutter.channel);
        for virtual_channel in used.chain(sent.shutters[0].is_none().then_some(0)) {
            let open = || {
                self.channels
                    .iter()
                    .filter(|channel| channel.cid / 4 == virtual_channel)
            };
            if !open().any(|channel| channel.data_type == sent.data_type()) {
                let expected = open()
                    .next()
                    .map_or("nothing".into(), |channel| type_name(channel.data_type));
                return mismatch(
                    format!("{expected} on virtual channel {virtual_channel}"),
                    type_name(sent.data_type()),
                );
            }
        }
        Ok(())
    }
}

fn mismatch(expected: impl Into<String>, sent: impl Into<String>) -> Result<(), NoFrame> {
    Err(NoFrame::Mismatch {
        expected: expected.into(),
        sent: sent.into(),
    })
}

fn link_name(kind: LinkKind) -> &'static str {
    match kind {
        LinkKind::Csi2 => "CSI-2",
        LinkKind::Parallel => "parallel data",
        LinkKind::Bt656 => "BT.656",
    }
}

fn type_name(data_type: u8) -> String {
    match data_type {
        0x1e => "YUV422 (0x1e)".into(),
        0x2a..=0x2e => format!("RAW{} ({data_type:#04x})", 8 + 2 * (data_type - 0x2a)),
        _ => format!("data type {data_type:#04x}"),
    }
}
