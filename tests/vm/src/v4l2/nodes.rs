//! The nodes of one connector's media device.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use mmsensor_v4l2::codes;
use mmsensor_v4l2::nodes::{BusFormat, Entity, EntityKind, Media, Stream, Subdev, Video};

/// The media device of the platform device `receiver`.
pub fn media_device(receiver: &str) -> Result<PathBuf> {
    let children = fs::read_dir(Path::new("/sys/bus/platform/devices").join(receiver))?;
    let mut names = children.flatten().map(|child| child.file_name());
    let name = names.find(|name| name.to_string_lossy().starts_with("media"));
    Ok(Path::new("/dev").join(name.context("the receiver has no media device")?))
}

/// A sensor and the first video node behind it, both open.
pub struct Nodes {
    /// The media device.
    pub media: PathBuf,
    /// The sensor's entity.
    pub entity: Entity,
    /// The sensor's node.
    pub node: PathBuf,
    /// The sensor.
    pub sensor: Subdev,
    /// The video node's path.
    pub video_node: PathBuf,
    /// The video node.
    pub video: Video,
}

impl Nodes {
    /// Opens those of a connector whose sensor has appeared.
    pub fn open(slot: u32) -> Result<Self> {
        let receiver = if slot == 0 {
            "60000000.isp".into()
        } else {
            format!("receiver-{slot}")
        };
        let media = media_device(&receiver)?;
        let entities = Media::open(&media)?.entities()?;
        let first = |kind| {
            let entity = entities.iter().find(|entity| entity.kind == kind);
            let entity = entity.with_context(|| format!("no {kind:?} among {entities:?}"))?;
            anyhow::Ok((
                entity.clone(),
                entity.node.clone().context("an entity has no node")?,
            ))
        };
        let ((entity, node), (_, video_node)) =
            (first(EntityKind::Sensor)?, first(EntityKind::Video)?);
        let video = Video::open(&video_node)?.context("the video node does not capture")?;
        Ok(Self {
            media,
            entity,
            sensor: Subdev::open(&node)?,
            node,
            video_node,
            video,
        })
    }

    /// Sets the sensor to the size and depth, which it must offer.
    pub fn select(&self, width: u32, height: u32, bits: u8) -> Result<BusFormat> {
        let matches = |format: &BusFormat| {
            let depth = codes::bus_format(format.code).map(|format| format.bits);
            (format.width, format.height, depth) == (width, height, Some(bits))
        };
        let formats = self.sensor.formats(0)?;
        let offer = formats.iter().copied().find(matches);
        let offer = offer.with_context(|| {
            format!("{width}x{height} at {bits} bits is not among {formats:x?}")
        })?;
        let taken = self.sensor.set_format(0, offer)?;
        ensure!(matches(&taken), "asked for {offer:x?}, and got {taken:x?}");
        Ok(taken)
    }

    /// Sets the test receiver to the sensor's format.
    pub fn match_receiver(&self) -> Result<()> {
        let bus = self.sensor.format(0)?;
        let format = codes::bus_format(bus.code).with_context(|| format!("unknown {bus:x?}"))?;
        let fourccs = self.video.fourccs()?;
        let stored = codes::memory_formats(format).find(|(fourcc, _)| fourccs.contains(fourcc));
        self.video
            .set_format(bus, stored.context("the receiver lacks the format")?.0)?;
        Ok(())
    }

    /// Gets the test receiver ready to start in the sensor's format.
    pub fn prepare(&self) -> Result<Stream<'_>> {
        self.match_receiver()?;
        Ok(self.video.prepare(1)?)
    }

    /// Streams in the sensor's format until the result is dropped.
    pub fn stream(&self) -> Result<Stream<'_>> {
        let stream = self.prepare()?;
        stream.start()?;
        Ok(stream)
    }
}
