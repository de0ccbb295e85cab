//! What a gateway tells those who read its cookies, at `/v1/sign-outs`.

use serde::{Deserialize, Serialize};

use super::{Lifetimes, MINUTE};

/// The sessions that have ended, and the settings by which the others end.
#[derive(Debug, Serialize, Deserialize)]
pub struct SignOutList {
    pub lifetimes: Lifetimes,
    /// The ids of its cookie keys, as cookies name them.
    pub key_ids: Vec<String>,
    pub sign_outs: Vec<SignOut>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct SignOut {
    /// Its id, in hexadecimal.
    pub session: String,
    /// The second after which its cookie is void anyway.
    pub until: i64,
}

impl SignOutList {
    /// A caller's token is the present second, signed with the cookie keys for this purpose.
    pub const PURPOSE: &str = "sign-outs";
    /// How far that second may be from the gateway's own.
    pub const TOKEN_LIFE: i64 = 5 * MINUTE;
}
