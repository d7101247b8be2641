//! Whether a bus shortcut leaves the same registers as plain writes.

use mmsensor_host::{ReadBack, Shortcut};

use crate::Error;
use crate::session::Session;

/// What a power cycle is counted as, and each transfer in it: 50 clocks at 400 kHz.
const CYCLE_SECONDS: f64 = 0.3;
const TRANSFER_SECONDS: f64 = 125e-6;

/// What a shortcut did.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Comparison {
    /// The registers that read the same each time after plain writes.
    pub registers: usize,
    /// The transfers that the shortcut saved.
    pub saved: usize,
    /// Those of the registers that read otherwise after it, both times that it was tried.
    pub differing: Vec<String>,
}

/// Two read-backs, which tell a register that changes by itself from one that does not.
pub(crate) fn twice(
    session: &mut Session,
    shortcut: Option<Shortcut>,
) -> Result<[ReadBack; 2], Error> {
    session.stop();
    let mut once = || {
        session.proceed()?;
        let read = session.camera.read_back(shortcut)?;
        let transfers = read.transfers + read.registers.len();
        session.seconds += CYCLE_SECONDS + TRANSFER_SECONDS * transfers as f64;
        Ok::<_, Error>(read)
    };
    Ok([once()?, once()?])
}

pub(crate) fn compare(plain: &[ReadBack; 2], short: &[ReadBack; 2]) -> Result<Comparison, Error> {
    let saved = plain[0].transfers.saturating_sub(short[0].transfers);
    let pairs = plain[0]
        .registers
        .iter()
        .zip(&plain[1].registers)
        .enumerate();
    let steady: Vec<_> = pairs
        .filter(|(_, (first, second))| first == second)
        .collect();
    let mut values = steady.iter().map(|(_, (register, _))| register.value);
    let first = values.next();
    if saved == 0 {
        return Err(Error::new("the tables give no chance to use them"));
    } else if values.all(|value| Some(value) == first) {
        return Err(Error::new("the chip's registers do not read back"));
    }
    let mut differing = Vec::new();
    for &(at, (register, _)) in &steady {
        match short
            .each_ref()
            .map(|read| read.registers.get(at) == Some(register))
        {
            [true, true] => {}
            [false, false] => differing.push(register.to_string()),
            _ => {
                return Err(Error::new(format!(
                    "register {register} differed only one time in two"
                )));
            }
        }
    }
    Ok(Comparison {
        registers: steady.len(),
        saved,
        differing,
    })
}
