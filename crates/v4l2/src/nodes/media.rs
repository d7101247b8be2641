//! A media device: its entities, and the links between their pads.

use std::fs;
use std::path::{Path, PathBuf};

use super::uapi::{self, MediaEntityDesc, MediaLinkDesc, MediaLinksEnum, MediaPadDesc};
use super::{Error, Node};

const ID_FLAG_NEXT: u32 = 1 << 31;
const FUNCTION_VIDEO_NODE: u32 = 0x1_0001;
const FUNCTION_SENSOR: u32 = 0x2_0001;
const FUNCTION_TV_DECODER: u32 = 0x2_0004;
const LINK_ENABLED: u32 = 1;
const LINK_IMMUTABLE: u32 = 2;

/// What an entity does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntityKind {
    /// A camera sensor or video decoder.
    Sensor,
    /// A `/dev/video` node.
    Video,
    /// Any other sub-device.
    Other,
}

/// A block of the pipeline.
#[derive(Clone, Debug)]
pub struct Entity {
    /// Its number in the media device.
    pub id: u32,
    /// Its name, as `media-ctl` prints it.
    pub name: String,
    /// What it does.
    pub kind: EntityKind,
    /// Its device node, if it has one yet.
    pub node: Option<PathBuf>,
    /// The links that leave it.
    pub links: Vec<Link>,
}

/// One end of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pad {
    /// The entity's id.
    pub entity: u32,
    /// The pad's number in it.
    pub index: u16,
}

/// A path that pictures can take between two entities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// Where they come from.
    pub source: Pad,
    /// Where they go.
    pub sink: Pad,
    /// Whether they take it.
    pub enabled: bool,
    /// Whether that is fixed.
    pub immutable: bool,
}

/// An open `/dev/media` node.
#[derive(Debug)]
pub struct Media(Node);

impl Media {
    /// Opens the node.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Node::open(path).map(Self)
    }

    /// The whole graph, as it is now.
    pub fn entities(&self) -> Result<Vec<Entity>, Error> {
        let mut last = 0;
        uapi::enumerate(|_| {
            let next = MediaEntityDesc {
                id: last | ID_FLAG_NEXT,
                ..Default::default()
            };
            let entity = self.0.call(uapi::ENUM_ENTITIES, next)?;
            last = entity.id;
            Ok(Entity {
                id: entity.id,
                name: uapi::text(&entity.name),
                kind: match entity.kind {
                    FUNCTION_SENSOR | FUNCTION_TV_DECODER => EntityKind::Sensor,
                    FUNCTION_VIDEO_NODE => EntityKind::Video,
                    _ => EntityKind::Other,
                },
                node: node_path(entity.major, entity.minor),
                links: self.links(&entity)?,
            })
        })
    }

    fn links(&self, entity: &MediaEntityDesc) -> Result<Vec<Link>, Error> {
        /// The call takes no length, and a driver may add links after they were counted.
        const SPARE: usize = 64;
        let mut links = vec![MediaLinkDesc::default(); usize::from(entity.links) + SPARE];
        let request = MediaLinksEnum {
            entity: entity.id,
            links: links.as_mut_ptr().expose_provenance(),
            ..Default::default()
        };
        // SAFETY: `links` has room for every link of the entity, and no pads are asked for.
        unsafe { self.0.call_indirect(uapi::ENUM_LINKS, request) }?;
        let pad = |pad: MediaPadDesc| Pad {
            entity: pad.entity,
            index: pad.index,
        };
        let filled = links
            .iter()
            .take_while(|link| link.source.entity == entity.id);
        Ok(filled
            .map(|link| Link {
                source: pad(link.source),
                sink: pad(link.sink),
                enabled: link.flags & LINK_ENABLED != 0,
                immutable: link.flags & LINK_IMMUTABLE != 0,
            })
            .collect())
    }

    /// Enables or disables a link that is not immutable.
    pub fn set_link(&self, link: &Link, enabled: bool) -> Result<(), Error> {
        let pad = |pad: Pad| MediaPadDesc {
            entity: pad.entity,
            index: pad.index,
            ..Default::default()
        };
        let request = MediaLinkDesc {
            source: pad(link.source),
            sink: pad(link.sink),
            flags: if enabled { LINK_ENABLED } else { 0 },
            ..Default::default()
        };
        self.0.call(uapi::SETUP_LINK, request).map(drop)
    }
}

fn node_path(major: u32, minor: u32) -> Option<PathBuf> {
    let device = fs::read_link(format!("/sys/dev/char/{major}:{minor}")).ok()?;
    Some(Path::new("/dev").join(device.file_name()?))
}
