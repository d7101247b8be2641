//! Finds a way from a sensor to a video node that leaves its pictures as they are.

use std::collections::VecDeque;

use sensor_lib::Format;

use super::storage::{self, Storage};
use crate::codes;
use crate::nodes::{BusFormat, Entity, EntityKind, Error, Link, Media, Subdev, Video};

/// It holds a stream back until every node with an enabled link is streaming.
const RP1_CFE: &str = "rp1-cfe";

/// A pipeline that is ready to stream.
#[derive(Debug)]
pub(super) struct Route {
    /// Its entities, the sensor first.
    pub names: Vec<String>,
    pub storage: Storage,
}

/// The shortest path to each video node, nearest first. Links that are enabled already win ties.
fn paths(entities: &[Entity], sensor: u32) -> Vec<Vec<Link>> {
    let (mut seen, mut found) = (vec![sensor], Vec::new());
    let mut queue = VecDeque::from([(sensor, Vec::new())]);
    while let Some((id, path)) = queue.pop_front() {
        let Some(entity) = entities.iter().find(|entity| entity.id == id) else {
            continue;
        };
        if entity.kind == EntityKind::Video {
            found.push(path);
            continue;
        }
        let mut links = entity.links.clone();
        links.sort_by_key(|link| !link.enabled);
        for link in links {
            if !seen.contains(&link.sink.entity) {
                seen.push(link.sink.entity);
                queue.push_back((link.sink.entity, [&path[..], &[link]].concat()));
            }
        }
    }
    found
}

/// Enables the links of `path`, and disables the others that share a pad with them, or with `alone` all others.
fn enable(media: &Media, path: &[Link], alone: bool) -> Result<(), Error> {
    let entities = media.entities()?;
    let links = || {
        entities
            .iter()
            .flat_map(|entity| &entity.links)
            .filter(|link| !link.immutable)
    };
    let is_on_path = |link: &Link| {
        path.iter()
            .any(|hop| (hop.source, hop.sink) == (link.source, link.sink))
    };
    let shares_pad = |link: &Link| {
        path.iter()
            .any(|hop| hop.source == link.source || hop.sink == link.sink)
    };
    let is_in_the_way = |link: &Link| (alone || shares_pad(link)) && !is_on_path(link);
    for link in links().filter(|link| link.enabled && is_in_the_way(link)) {
        media.set_link(link, false)?;
    }
    links()
        .filter(|link| !link.enabled && is_on_path(link))
        .try_for_each(|link| media.set_link(link, true))
}

/// Sets `bus` on the way in and out of an entity. Returns what comes out, if the picture survives.
fn pass(
    entity: &Entity,
    sink: u16,
    source: u16,
    bus: BusFormat,
) -> Result<Option<BusFormat>, Error> {
    let Some(node) = &entity.node else {
        return Ok(None);
    };
    let subdev = Subdev::open(node)?;
    subdev.set_format(sink, bus)?;
    subdev.uncrop(sink, bus)?;
    subdev.uncrop(source, bus)?;
    let out = subdev.set_format(source, bus)?;
    let picture = |bus: BusFormat| (bus.width, bus.height, codes::bus_format(bus.code));
    Ok((picture(out) == picture(bus)).then_some(out))
}

/// Sets the path up, unless something on it cannot carry `format`.
fn try_path(
    media: &Media,
    sensor: &Subdev,
    entities: &[Entity],
    path: &[Link],
    format: Format,
    mut bus: BusFormat,
) -> Result<Option<Route>, Error> {
    let ids = path.first().map(|link| link.source.entity).into_iter();
    let ids = ids.chain(path.iter().map(|link| link.sink.entity));
    let passed: Vec<_> = ids
        .filter_map(|id| entities.iter().find(|entity| entity.id == id))
        .collect();
    let node = passed.last().and_then(|entity| entity.node.as_deref());
    let open = || node.map(Video::open).transpose().map(Option::flatten);
    // It is closed again meanwhile: camss powers the path up, and works out its clocks from the
    // formats, as soon as the path leads to an open node.
    let alone = match open()? {
        Some(video) if storage::choose(&video, format, &video.fourccs()?).is_some() => {
            video.driver() == RP1_CFE
        }
        _ => return Ok(None),
    };

    enable(media, path, alone)?;
    for (entity, hops) in passed[1..].iter().zip(path.windows(2)) {
        match pass(entity, hops[0].sink.index, hops[1].source.index, bus)? {
            Some(out) => bus = out,
            None => return Ok(None),
        }
    }
    let Some(video) = open()? else {
        return Ok(None);
    };
    let names = passed.iter().map(|entity| entity.name.clone()).collect();
    Ok(Storage::new(video, sensor, format, bus)?.map(|storage| Route { names, storage }))
}

/// Sets up the nearest pipeline that carries `bus` from `sensor`, the entity `id`, or says that none can.
pub(super) fn connect(
    media: &Media,
    sensor: &Subdev,
    id: u32,
    bus: BusFormat,
) -> Result<Result<Route, String>, Error> {
    let Some(format) = codes::bus_format(bus.code) else {
        return Ok(Err(format!(
            "the sensor chose the unknown bus code {:#x}",
            bus.code
        )));
    };
    let entities = media.entities()?;
    let mut first_error = None;
    for path in paths(&entities, id) {
        match try_path(media, sensor, &entities, &path, format, bus) {
            Ok(Some(route)) => return Ok(route.storage.check_stride().map(|()| route)),
            Ok(None) => {}
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    let BusFormat { width, height, .. } = bus;
    let reason = format!(
        "no video node takes {width}x{height} {}-bit {:?} unchanged",
        format.bits, format.colours
    );
    first_error.map_or(Ok(Err(reason)), Err)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nodes::Pad;

    #[test]
    fn paths_are_shortest_first_and_follow_enabled_links() {
        let entity = |id, kind, sinks: &[(u32, bool)]| Entity {
            id,
            name: String::new(),
            kind,
            node: None,
            links: sinks
                .iter()
                .map(|&(entity, enabled)| Link {
                    source: Pad {
                        entity: id,
                        index: 1,
                    },
                    sink: Pad { entity, index: 0 },
                    enabled,
                    immutable: false,
                })
                .collect(),
        };
        let graph = [
            entity(1, EntityKind::Sensor, &[(2, false), (3, true), (5, false)]),
            entity(2, EntityKind::Other, &[(4, false), (1, false)]),
            entity(3, EntityKind::Other, &[(4, false)]),
            entity(4, EntityKind::Video, &[]),
            entity(5, EntityKind::Video, &[]),
        ];
        let stops = |path: Vec<Link>| path.iter().map(|link| link.sink.entity).collect();
        let found: Vec<Vec<_>> = paths(&graph, 1).into_iter().map(stops).collect();
        assert_eq!(found, [vec![5], vec![3, 4]]);
    }
}
