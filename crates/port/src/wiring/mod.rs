//! How a phone's camera slots are wired, as its downstream device tree says.
//!
//! mm-camera's kernels and CamX's describe a slot alike, but CamX drops the `qcom,` from most names.

mod clock;
mod parts;
mod slot;

use std::path::{Path, PathBuf};

use mmsensor_files::Error;

use crate::soc::{SOCS, Soc};
use crate::tree::{self, Includes, Node, Tree};

pub use parts::{Fixed, Pin, Regulator, plain};
pub use slot::{Rail, Slot};

/// Phones have up to 8.
const MAX_SLOTS: usize = 32;
const MAX_FILES: usize = 16;

/// One board's cameras.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wiring {
    /// The board's name.
    pub model: Option<String>,
    pub soc: Option<&'static Soc>,
    pub slots: Vec<Slot>,
    /// What feeds the receiver's PHYs.
    pub receiver_supplies: Vec<Regulator>,
    /// What had to be assumed.
    pub caveats: Vec<String>,
}

/// Reads the bytes of any file that `--dtb` takes, and no other file. Returns the number of slots
/// on all of its boards. This is the fuzzer's way in.
#[doc(hidden)]
pub fn count_slots(bytes: &[u8]) -> Result<usize, Error> {
    let path = PathBuf::from("input");
    let trees = tree::parse(&path, bytes, Includes::Skip)?;
    let boards = boards(&[(&path, trees)], None)?;
    Ok(boards.iter().map(|it| it.wiring.slots.len()).sum())
}

/// One of the boards that the files describe.
struct Board {
    /// Its place in its file, as `androidboot.dtbo_idx` has it.
    number: usize,
    id: String,
    wiring: Wiring,
}

impl Wiring {
    /// Reads `files`, each laid over those before it. `board` chooses where they hold several.
    pub fn read(
        files: &[PathBuf],
        board: Option<&str>,
        soc: Option<&'static Soc>,
    ) -> Result<Self, Error> {
        let Some(last) = files.last() else {
            return Ok(Self {
                soc,
                ..Self::default()
            });
        };
        if files.len() > MAX_FILES {
            return Err(Error::new(
                last,
                format!("over {MAX_FILES} trees are given"),
            ));
        }
        let mut read = Vec::new();
        for path in files {
            let bytes = mmsensor_files::read(path, tree::MAX_FILE_BYTES)?;
            read.push((path, tree::parse(path, &bytes, Includes::Read)?));
        }
        // Overlays go on top, in whatever order they were given.
        read.sort_by_key(|(_, trees)| trees[0].is_overlay);
        let top = read[read.len() - 1].0;
        choose(boards(&read, soc)?, board).map_err(|problem| Error::new(top, problem))
    }

    fn of(tree: &Tree, files: &[&Path], soc: Option<&'static Soc>) -> Result<Self, String> {
        let mut caveats = tree.caveats.clone();
        let soc = soc.or_else(|| stated_soc(tree)).or_else(|| {
            let (soc, clue) = likely_soc(tree, files)?;
            let name = soc.name();
            caveats.push(format!(
                "The SoC is taken to be {name}, by {clue}. `--soc` names another"
            ));
            Some(soc)
        });
        let nodes: Vec<_> = tree.nodes().filter(|&node| slot::is_one(node)).collect();
        if nodes.len() > MAX_SLOTS {
            return Err(format!(
                "it has {} camera nodes; the limit is {MAX_SLOTS}",
                nodes.len()
            ));
        }
        let mut receiver_supplies = Vec::new();
        for supply in tree.nodes().flat_map(receiver_supplies_of).take(MAX_SLOTS) {
            let supply = Regulator::of(supply);
            if !receiver_supplies.contains(&supply) {
                receiver_supplies.push(supply);
            }
        }
        Ok(Self {
            model: tree.root().string("model").map(String::from),
            soc,
            slots: nodes.into_iter().map(|node| Slot::of(node, soc)).collect(),
            receiver_supplies,
            caveats,
        })
    }
}

fn receiver_supplies_of(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let is_one = |name: &&str| name.contains("mipi-csi-vdd") && name.ends_with("-supply");
    let names = node.properties().filter(is_one);
    names.filter_map(move |name| node.target(name))
}

fn stated_soc(tree: &Tree) -> Option<&'static Soc> {
    let controllers = tree.nodes().flat_map(|node| node.strings("compatible"));
    let pins = controllers.filter(|name| name.contains("-pinctrl"));
    let mut names = tree.root().strings("compatible").chain(pins);
    names.find_map(Soc::named_in)
}

/// For source that is only part of a tree. A whole tree that names no known SoC has another.
fn likely_soc(tree: &Tree, files: &[&Path]) -> Option<(&'static Soc, &'static str)> {
    if tree
        .root()
        .strings("compatible")
        .any(|it| it.starts_with("qcom,"))
    {
        return None;
    }
    let supplies = tree
        .nodes()
        .filter(|&node| slot::is_one(node))
        .take(MAX_SLOTS);
    let mut rails = supplies.flat_map(|node| Slot::of(node, None).rails);
    let by_pmic = rails.find_map(|rail| {
        let pmic = rail.regulator.pmic()?;
        SOCS.iter().find(|soc| soc.pmic == Some(pmic))
    });
    let names = files.iter().filter_map(|path| path.file_name()?.to_str());
    let mut names = names.chain(tree.includes.iter().map(String::as_str));
    // A board's file often keeps the name of an older SoC that it was copied from.
    (by_pmic.map(|soc| (soc, "its PMIC")))
        .or_else(|| Some((names.find_map(Soc::named_in)?, "the names of the files")))
}

/// Each tree of the last file, over the tree of each earlier file that is for the same SoC.
fn boards(files: &[(&PathBuf, Vec<Tree>)], soc: Option<&'static Soc>) -> Result<Vec<Board>, Error> {
    let Some(((path, tops), below)) = files.split_last() else {
        return Ok(Vec::new());
    };
    let paths: Vec<_> = files.iter().map(|(path, _)| path.as_path()).collect();
    let board = |(number, top): (usize, &Tree)| {
        let mut bases = below.iter().filter_map(|(_, trees)| base_for(top, trees));
        let wiring = match bases.next() {
            None => Wiring::of(top, &paths, soc)?,
            Some(first) => {
                let mut whole = first.clone();
                bases.chain([top]).try_for_each(|tree| whole.lay(tree))?;
                Wiring::of(&whole, &paths, soc)?
            }
        };
        let id = top
            .root()
            .cells("qcom,board-id")
            .take(4)
            .filter_map(|it| it.number());
        let id = Vec::from_iter(id.map(|number| format!("{number:#x}"))).join(" ");
        Ok(Board { number, id, wiring })
    };
    let boards: Result<_, String> = tops.iter().enumerate().map(board).collect();
    boards.map_err(|problem| Error::new(path, problem))
}

fn base_for<'t>(top: &Tree, bases: &'t [Tree]) -> Option<&'t Tree> {
    let ids = |tree: &Tree| {
        let pairs = tree.root().cells("qcom,msm-id").step_by(2).take(64);
        Vec::from_iter(pairs.filter_map(|cell| cell.number()))
    };
    let wanted = ids(top);
    let suits = |base: &&Tree| {
        let own = ids(base);
        let is_open = bases.len() == 1 && own.is_empty() || wanted.is_empty();
        is_open || own.iter().any(|id| wanted.contains(id))
    };
    bases.iter().find(suits)
}

/// The one board that is `wanted`, or that all boards with cameras are wired like.
fn choose(mut boards: Vec<Board>, wanted: Option<&str>) -> Result<Wiring, String> {
    boards.retain(|board| !board.wiring.slots.is_empty());
    if boards.is_empty() {
        return Err(
            "it has no camera node. Since about 2018 they are in dtbo.img; \
                    /sys/firmware/fdt on the running phone has all"
                .into(),
        );
    }
    let model = |board: &Board| board.wiring.model.clone().unwrap_or_default();
    let list = |boards: &[&Board]| {
        let line =
            |it: &&Board| format!("\n  {}: {:.80} (board id {})", it.number, model(it), it.id);
        String::from_iter(boards.iter().map(line))
    };
    let all = Vec::from_iter(&boards);
    let mut chosen = all.clone();
    if let Some(wanted) = wanted {
        let is_exact = |it: &&Board| wanted.parse() == Ok(it.number) || model(it) == wanted;
        let is_number = wanted.parse::<usize>().is_ok();
        let is_like = |it: &&Board| model(it).to_lowercase().contains(&wanted.to_lowercase());
        match is_number || all.iter().any(is_exact) {
            true => chosen.retain(is_exact),
            false => chosen.retain(is_like),
        }
    }
    let is_alike = |a: &Wiring, b: &Wiring| a.slots == b.slots && a.soc == b.soc;
    match chosen[..] {
        [] => Err(format!(
            "no board with cameras is `{}`; there are:{}",
            wanted.unwrap_or_default(),
            list(&all)
        )),
        [first, ..] if chosen.iter().all(|it| is_alike(&it.wiring, &first.wiring)) => {
            Ok(first.wiring.clone())
        }
        _ => Err(format!(
            "its boards are wired differently. Give --board the number, or the model in the \
             phone's /proc/device-tree/model:{}",
            list(&chosen)
        )),
    }
}
