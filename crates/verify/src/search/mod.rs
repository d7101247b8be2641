//! Finds out how a module is spoken to, by trying requests on it with a stock library.
//!
//! Request numbers and offsets differ with each build. What the stock library holds is known, so a
//! request is recognised by what it makes the module send. Each trial starts from a snapshot.

mod probe;
mod receiver;

use std::ops::Range;

use mmsensor_profile::Profile;
use sensor_lib::{Mode, Sensor, Table};

use crate::judge::receiver::as_stated;
use crate::meaning::{Meaning, find, writes_of, written};
use crate::session::{
    BUNDLE_SIZE, DETAILS, ExposureRequest, Halt, ModeRequest, Moment, PREVIEW, Part, Probing,
    Protocol, Route, Session,
};
use crate::system::kernel::{Call, Headers};
pub(crate) use probe::{SlaveLayout, passes_on_mask, probing, slave_layout};

/// The requests among which the first that sets anything lies. Those before it get settings.
const FIRST_REQUESTS: Range<u32> = 8..56;
/// How far each request of a session may lie after the one before it.
const NEAR: u32 = 10;
/// The sizes of a table's entry.
const ENTRY_SIZES: [u32; 4] = [8, 12, 4, 16];
/// Where a mode request may have the pointer to its answer.
const ANSWERS: [u32; 10] = [24, 28, 36, 32, 20, 40, 44, 48, 16, 52];
/// A size for which every module finds a mode, and the mask of a preview stream.
pub(crate) const SMALL_PREVIEW: [u32; 3] = [640, 480, PREVIEW];

struct Search<'s, 'b, 'a> {
    session: &'s mut Session<'b>,
    stock: &'s mut Meaning<'a>,
    /// The route that is being tried has no request to hand the library over.
    is_direct: bool,
    /// Tables were sent by such a route, so there is no use in looking for that request.
    has_library: bool,
}

/// What `action` sends from `moment` on, unless it fails.
fn attempt(
    session: &mut Session<'_>,
    moment: &Moment,
    action: impl FnOnce(&mut Session<'_>) -> Result<(), Halt>,
) -> Option<Vec<Call>> {
    session.back_to(moment).ok()?;
    action(session).ok()?;
    Some(session.calls())
}

fn sends(calls: &[Call], table: &Table<'_>) -> bool {
    !table.writes.is_empty() && find(&written(calls), &writes_of(table)).is_some()
}

/// The protocol of the module in `session`, which has `loaded` the `stock` library.
///
/// If it `is_lenient`, the search does without a request that stops the stream.
pub(crate) fn protocol(
    session: &mut Session<'_>,
    loaded: &Moment,
    (stock, layout): (&mut Meaning<'_>, &Profile),
    (probing, is_lenient): (Probing, bool),
) -> Result<Protocol, String> {
    let mut search = Search {
        session,
        stock,
        is_direct: false,
        has_library: false,
    };
    search.run(loaded, layout, (probing, is_lenient))
}

impl<'a> Search<'_, '_, 'a> {
    fn run(
        &mut self,
        loaded: &Moment,
        layout: &Profile,
        (probing, is_lenient): (Probing, bool),
    ) -> Result<Protocol, String> {
        let sensor = self.stock.sensor();
        let halted = |halt: Halt| halt.to_string();
        let Some((route, init)) = self.init(loaded) else {
            return Err(self.why_no_init(loaded));
        };

        let ready = self.session.moment().map_err(halted)?;
        let stop = self.switch(&ready, init, &sensor.stop);
        // Some modules stop the stream only when the rest of the daemon has asked for that.
        if stop.is_none() && !is_lenient {
            return Err("no request sends the stop table".into());
        }
        let before_mode = stop.unwrap_or(init);
        let (mode, wish, chosen) =
            (self.mode(&ready, before_mode)).ok_or("no request sends a mode's table")?;

        let chosen = as_stated(&chosen, &sensor, layout);
        let in_mode = self.session.moment().map_err(halted)?;
        let receiver = [Part::Phy, Part::Decoder]
            .map(|part| receiver::requests(self.session, &in_mode, (part, init), &sensor, &chosen));
        let start = self.switch(&in_mode, before_mode, &sensor.start);
        let start = start.ok_or("no request sends the start table")?;

        let streaming = self.session.moment().map_err(halted)?;
        let exposure = self.exposure(&streaming, mode.request, &chosen)?;
        Ok(Protocol {
            headers: self.session.phone.kernel.headers,
            probing,
            route,
            init,
            stop,
            start,
            mode,
            wish,
            exposure,
            receiver,
        })
    }

    /// The ways to the library that `open` accepts, but for a request.
    fn routes(&mut self, loaded: &Moment) -> Vec<Route> {
        let words = |range: Range<u32>| range.step_by(4).collect::<Vec<_>>();
        let mut routes = Vec::new();
        for bundle in [words(0..BUNDLE_SIZE), Vec::new()] {
            let everywhere = Route {
                details: words(DETAILS),
                bundle,
                ..Route::default()
            };
            if self.session.back_to(loaded).is_err() {
                break;
            }
            // Pointers to the library fill every word. Those that `open` reads are the way.
            self.session.process.record_reads();
            let _ = self.session.open(&everywhere);
            let (reads, handles) = (self.session.process.take_reads(), self.session.handles);
            let read = |base: u32, all: &[u32]| {
                let offsets = reads.iter().filter(|it| it.1 == 4);
                let offsets = offsets.map(|&(address, _)| address.wrapping_sub(base));
                offsets.filter(|at| all.binary_search(at).is_ok()).collect()
            };
            let route = Route {
                details: read(handles.details, &everywhere.details),
                bundle: read(handles.bundle, &everywhere.bundle),
                ..Route::default()
            };
            if !route.details.is_empty() && !routes.contains(&route) {
                routes.push(route);
            }
        }
        routes
    }

    /// Leaves the session with the init tables sent.
    fn init(&mut self, loaded: &Moment) -> Option<(Route, u32)> {
        let handed = FIRST_REQUESTS.map(|request| Route {
            request: Some(request),
            ..Route::default()
        });
        let routes = self.routes(loaded);
        let powered = routes.clone().into_iter().flat_map(|route| {
            FIRST_REQUESTS.map(move |request| Route {
                power: Some(request),
                ..route.clone()
            })
        });
        for route in routes.into_iter().chain(handed).chain(powered) {
            if route.request.is_some() && self.has_library {
                continue;
            }
            let Some(opening) = attempt(self.session, loaded, |it| it.open(&route)) else {
                continue;
            };
            if route.power.is_some() && !opening.contains(&Call::PowerUp) {
                continue;
            }
            self.is_direct = route.request.is_none();
            let opened = self.session.moment().ok()?;
            let last = route.power.or(route.request);
            let requests = last.map_or(FIRST_REQUESTS, |it| it + 1..it + NEAR);
            for request in requests {
                if self.is_init(&opened, request, &opening) {
                    return Some((route, request));
                }
            }
        }
        None
    }

    /// Names what is wrong with a module that fails on every request.
    fn why_no_init(&mut self, loaded: &Moment) -> String {
        let session = &mut *self.session;
        let opened = session
            .back_to(loaded)
            .and_then(|()| session.open(&Route::default()));
        match opened.and_then(|()| session.command(u32::MAX)) {
            Err(halt @ Halt::Fault(_)) => format!("no request sends the init tables: {halt}"),
            _ => "no request sends the init tables".into(),
        }
    }

    /// Also settles the size of the kernel's entries.
    fn is_init(&mut self, opened: &Moment, request: u32, opening: &[Call]) -> bool {
        let tables = self.stock.sensor().init;
        let first = tables.iter().find(|table| !table.writes.is_empty());
        for entry_size in ENTRY_SIZES {
            self.session.phone.kernel.headers.entry_size = entry_size;
            if self.session.back_to(opened).is_err() {
                break;
            }
            let is_broken = matches!(self.session.command(request), Err(Halt::Fault(_)));
            let calls = self.session.calls();
            let is_table = |call: &Call| matches!(call, Call::Write(_) | Call::SetStop(_));
            self.has_library |= calls.iter().any(is_table) && self.is_direct;
            let is_powered = calls.iter().chain(opening).any(|it| *it == Call::PowerUp);
            if is_broken || !is_powered || calls.is_empty() {
                break;
            } else if first.map_or(calls.contains(&Call::PowerUp), |it| sends(&calls, it)) {
                return true;
            }
        }
        self.session.phone.kernel.headers.entry_size = Headers::USUAL.entry_size;
        false
    }

    /// The first request past `after` that sends `table`, and does not reset the chip to do so.
    fn switch(&mut self, moment: &Moment, after: u32, table: &Table<'_>) -> Option<u32> {
        (after + 1..after + NEAR).find(|&request| {
            attempt(self.session, moment, |it| it.command(request))
                .is_some_and(|calls| sends(&calls, table) && !calls.contains(&Call::PowerUp))
        })
    }

    /// Leaves the session in the mode that is returned.
    fn mode(&mut self, ready: &Moment, stop: u32) -> Option<(ModeRequest, [u32; 3], Mode<'a>)> {
        let Sensor { modes, start, .. } = self.stock.sensor();
        // Some modules have two kinds of start, either of which may set a mode on the way.
        let is_start = |&request: &u32| {
            attempt(self.session, ready, |it| it.command(request))
                .is_some_and(|it| sends(&it, &start))
        };
        let starts: Vec<_> = (stop + 1..stop + NEAR).filter(is_start).collect();
        let largest = [modes[0].width.into(), modes[0].height.into(), PREVIEW];
        for wish in [SMALL_PREVIEW, largest] {
            for (answer_at, has_worker) in
                ANSWERS.into_iter().flat_map(|at| [(at, false), (at, true)])
            {
                for request in (stop + 1..stop + NEAR).filter(|it| !starts.contains(it)) {
                    let how = ModeRequest {
                        request,
                        answer_at,
                        has_worker,
                    };
                    let Some(calls) = attempt(self.session, ready, |it| it.set_mode(how, wish))
                    else {
                        continue;
                    };
                    let sent = modes.iter().filter(|mode| sends(&calls, &mode.table));
                    if let Some(mode) = sent.max_by_key(|mode| mode.table.writes.len()) {
                        return Some((how, wish, *mode));
                    }
                }
            }
        }
        None
    }

    fn exposure(
        &mut self,
        streaming: &Moment,
        after: u32,
        mode: &Mode<'_>,
    ) -> Result<ExposureRequest, String> {
        const GAIN: f32 = 2.5;
        let lines = u32::from(mode.frame_length / 4) * 2;
        let update = self.stock.update(GAIN, lines, mode.frame_length.into())?;
        // A module may stretch the frame to a rate of its own, so only these writes must be there.
        let other = self.stock.update(GAIN, lines, 0x7ab5)?;
        let mut marks: Vec<_> = update.iter().filter(|it| other.contains(it)).collect();
        // Where the gain's writes are not known, it is enough that they change with it.
        let hides_gain = self.stock.hides_gain;
        if hides_gain {
            let shorter = self.stock.update(GAIN, lines / 2, 0x7ab5)?;
            marks.retain(|it| !shorter.contains(it));
        }

        let usual = [(4, 8), (8, 36), (8, 32), (4, 36)];
        let others = (0..24)
            .step_by(4)
            .flat_map(|gain| (0..80).step_by(4).map(move |it| (gain, it)));
        for (gain_at, lines_at) in usual.into_iter().chain(others).filter(|it| it.0 != it.1) {
            for request in after + 1..after + NEAR / 2 {
                let how = ExposureRequest {
                    request,
                    gain_at,
                    lines_at,
                };
                // The gain may come an update late.
                let mut sent = |gain| {
                    let calls = attempt(self.session, streaming, |session| {
                        session.expose(how, gain, lines / 2)?;
                        session.calls();
                        session.expose(how, gain, lines)
                    });
                    written(&calls.unwrap_or_default())
                };
                let found = sent(GAIN);
                if !found.is_empty()
                    && marks.iter().all(|&&mark| find(&found, &[mark]).is_some())
                    && !(hides_gain && (marks.is_empty() || sent(GAIN + 1.0) == found))
                {
                    return Ok(how);
                }
            }
        }
        Err("no request sends an exposure".into())
    }
}
