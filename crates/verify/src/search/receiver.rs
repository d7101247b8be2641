//! The requests that set up the receiver's PHY and decoder.

use std::ops::Range;

use sensor_lib::{Mode, Sensor};

use super::attempt;
use crate::judge::receiver::differences;
use crate::session::{Moment, Part, ReceiverRequests, Session};
use crate::system::bytes_of;
use crate::system::kernel::Call;

/// The receiver's requests come after those of the sensor and its accessories.
const REQUESTS: Range<u32> = 30..256;
/// Whether the answer is shared, and whether it needs a clock.
const FORMS: [(bool, bool); 3] = [(false, false), (true, false), (false, true)];
/// The places that kernels have for the channel count and the pointers to the channels.
const CHANNELS: [(u32, u32); 4] = [(12, 64), (8, 12), (8, 60), (12, 16)];

/// The requests that make `part` send the settings of `mode`. All that get lie before `init`.
pub(super) fn requests(
    session: &mut Session<'_>,
    in_mode: &Moment,
    (part, init): (Part, u32),
    sensor: &Sensor<'_>,
    mode: &Mode<'_>,
) -> Option<ReceiverRequests> {
    attempt(session, in_mode, |it| it.open_part(part))?;
    let opened = session.moment().ok()?;
    let set = setter(session, part)?;

    let gets = 0..init.min(16);
    let wirings = gets.clone().map(|get| Some((get, set - 1)));
    let usual = session.phone.kernel.headers.channels;
    // Last, settings whose wiring comes from a place that the profile does not know yet.
    let exact = [None]
        .into_iter()
        .chain(wirings)
        .map(|wiring| (wiring, true));
    for (wiring, is_wired) in exact.chain([(None, false)]) {
        for (get, (is_shared, needs_clock)) in
            gets.clone().flat_map(|get| FORMS.map(|it| (get, it)))
        {
            let how = ReceiverRequests {
                get,
                set,
                is_shared,
                needs_clock,
                wiring,
            };
            for channels in CHANNELS {
                if part == Part::Decoder {
                    session.phone.kernel.headers.channels = channels;
                }
                session.back_to(&opened).ok()?;
                let _ = session.configure(part, how);
                let calls = session.calls();
                let judged = ReceiverRequests {
                    is_shared: is_shared || !is_wired,
                    ..how
                };
                if differences(part, judged, &calls, sensor, mode).is_empty() {
                    return Some(how);
                } else if part == Part::Phy || calls.is_empty() {
                    break;
                }
            }
        }
    }
    session.phone.kernel.headers.channels = usual;
    None
}

/// The first request that configures `part`, given settings that are all pointers.
fn setter(session: &mut Session<'_>, part: Part) -> Option<u32> {
    let settings = session.buffer(&[]).ok()?;
    let nested = session.buffer(&[1; 256]).ok()?;
    REQUESTS.into_iter().find(|&request| {
        let _ = session.process.write(settings, &bytes_of(&[nested; 64]));
        let _ = session.send(part, request, settings);
        let is_setting = |call: &Call| {
            matches!(
                call,
                Call::Phy { .. } | Call::Decoder { .. } | Call::Refused(_)
            )
        };
        session.calls().iter().any(is_setting)
    })
}
