//! The candidates of a firmware that has CamX modules. Each names its own slot, and all are probed.

use std::path::Path;

use mmsensor_description::Arena;
use sensor_lib::LaneWiring;

use super::{Candidate, Fitted};
use crate::Error;
use crate::report::Notes;

/// `None` if the firmware has no module of a sensor.
pub fn find<'w>(folder: &Path, notes: &mut Notes) -> Result<Option<Fitted<'w>>, Error> {
    let mut candidates = Vec::new();
    for file in mmsensor_camx::find(folder)? {
        let source = mmsensor_sources::find(&file).map_err(|it| Error::Refused(it.to_string()))?;
        let arena = Arena::new();
        let mut candidate = Candidate {
            name: source.name,
            is_listed: true,
            ..Candidate::default()
        };
        match mmsensor_camx::read(&file, &arena) {
            Ok(module) => {
                candidate.number = module.slot;
                candidate.lanes = module.lane_assign.and_then(in_mm_camera_numbers);
                candidate.is_combo = module.combo;
            }
            Err(error) if error.is_no_sensor() => {
                notes.leave_out(format!("{}: it drives no sensor.", candidate.name));
                continue;
            }
            // Reading it again gives the error, once it is known to be wanted.
            Err(_) => {}
        }
        candidates.push(Candidate { file, ..candidate });
    }
    let basis = "its CamX modules".into();
    Ok((!candidates.is_empty()).then_some(Fitted { basis, candidates }))
}

/// CamX counts the data lanes from 0, where mm-camera keeps 1 for the clock.
fn in_mm_camera_numbers(assign: u16) -> Option<LaneWiring> {
    let lane = |place: u16| Some([0, 2, 3, 4].get(usize::from(assign >> place & 0xf))? << place);
    Some(LaneWiring {
        assign: [0, 4, 8, 12].into_iter().map(lane).sum::<Option<u16>>()?,
        ..LaneWiring::DEFAULT
    })
}
