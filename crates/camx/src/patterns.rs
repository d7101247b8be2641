//! The test pattern menu.

use std::collections::BTreeMap;

use sensor_lib::{Field, Pattern, Step, Width};

use crate::error::Problem;
use crate::notes::Notes;
use crate::record::List;
use crate::tables::{Tables, entries, inner_table};

/// By Android's numbers for them.
const NAMES: [&str; 5] = [
    "Disabled",
    "Solid Colour",
    "Colour Bars",
    "Fade To Grey Colour Bars",
    "PN9",
];
const OFF: u64 = 0;
const MAX_PATTERNS: usize = 32;
/// The SMIA pattern register's two bytes, which are 0 for no pattern.
const SMIA_PATTERN: [u16; 2] = [0x0600, 0x0601];

/// The menu, if the module can both select a pattern and turn it off. `usual` is the bus's address width.
pub(crate) fn read<'a>(
    list: List<'_>,
    usual: Width,
    tables: &mut Tables,
    notes: &mut Notes<'a>,
) -> Result<&'a [Pattern<'a>], Problem> {
    let mut menu = BTreeMap::new();
    for record in list.records().take(MAX_PATTERNS) {
        let (Some(&kind), Some(table)) = (record.numbers(..).first(), inner_table(record)) else {
            continue;
        };
        // A repeated kind or another device's writes stay untaken, and so are named as left out.
        if entries(table).all(|entry| tables.is_own(&entry)) && !menu.contains_key(&kind) {
            let steps = tables.steps(table, notes);
            let mut steps = steps.map_err(|it| it.within("a test pattern"))?;
            for step in &mut steps {
                step.address_width.take_if(|width| *width == usual);
            }
            menu.insert(kind, steps);
        }
    }
    menu.retain(|_, steps| !steps.is_empty());
    let writes = |steps: &[Step<'_>], register| {
        let mut changes = steps.iter().flat_map(Step::changes);
        changes.any(|bits| bits.address == register)
    };
    let [high, low] = SMIA_PATTERN;
    let sets_low = menu.values().any(|steps| writes(steps, low));
    let has_choice = menu.len() > 1;
    let Some(off) = menu.get_mut(&OFF).filter(|_| has_choice) else {
        return Ok(&[]);
    };
    // Some modules clear only the high byte, and rely on the next power-up.
    if sets_low && writes(off, high) && !writes(off, low) {
        off.push(Field::byte(low).set(0));
    }
    let arena = notes.arena;
    let menu = menu.iter().map(|(&kind, steps)| {
        let name = usize::try_from(kind).ok().and_then(|it| NAMES.get(it));
        let name = name
            .copied()
            .unwrap_or_else(|| arena.text(&format!("Pattern {kind}")));
        Pattern::new(name, arena.slice(steps))
    });
    Ok(arena.slice(&Vec::from_iter(menu)))
}
