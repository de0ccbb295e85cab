//! The file of the keys that sign cookies, and their rotation.

use std::time::{Duration, SystemTime};

use rand_core::CryptoRng;
use sitepass_domain::Moment;
use sitepass_installation::{Error, Installation};
use sitepass_resolver::cookie::KeyRing;

use crate::time::seconds;

const FILE: &str = "cookie.keys";

fn new_line(from: SystemTime, rng: &mut dyn CryptoRng) -> String {
    let mut secret = [0; 32];
    rng.fill_bytes(&mut secret);
    KeyRing::line(Moment(from.into()), &secret)
}

/// The text of a new file of keys.
pub fn new_cookie_keys(rng: &mut dyn CryptoRng) -> String {
    new_line(SystemTime::UNIX_EPOCH, rng)
}

/// Reads the file, which is made on first use.
pub(crate) fn read_keys(
    installation: &Installation,
    rng: &mut dyn CryptoRng,
) -> Result<KeyRing, Error> {
    parse(&installation.private_file(FILE, || new_cookie_keys(rng))?, installation)
}

/// Reads the file again. If it has gone, no new one is made, as that would sign everyone out.
pub(super) fn read_keys_again(installation: &Installation) -> Result<KeyRing, Error> {
    parse(&installation.read_key(FILE)?, installation)
}

fn parse(text: &str, installation: &Installation) -> Result<KeyRing, Error> {
    KeyRing::parse(text).ok_or_else(|| {
        let why = "each line is a time and 64 hexadecimal digits; restore it from a backup";
        Error::Invalid(installation.key_place(FILE), why.into())
    })
}

/// Adds a key that signs from `delay` after `now`, and drops those that no living cookie can have.
/// Without `keep_old` it drops them all, which signs everyone out.
pub fn rotate_key(
    installation: &Installation,
    now: SystemTime,
    delay: Duration,
    keep_old: bool,
    rng: &mut dyn CryptoRng,
) -> Result<(), Error> {
    // In the wrong folder, a new file would leave the real keys in use.
    if !installation.has_key(FILE) {
        installation.read_key(FILE)?;
    }
    let kept = if keep_old {
        read_keys_again(installation)?.living_lines(seconds(now))
    } else {
        String::new()
    };
    installation.replace_private_file(FILE, &(kept + &new_line(now + delay, rng)))
}
