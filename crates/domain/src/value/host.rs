//! What is asked of the host in a URL.

use std::net::IpAddr;

/// Whether `host` names this machine.
pub fn is_local_host(host: &str) -> bool {
    host == "localhost"
        || host.trim_matches(['[', ']']).parse().is_ok_and(|it: IpAddr| it.is_loopback())
}

/// Whether `host`, with any port, is one alone, and could not end the host of a URL that it is put in.
pub fn is_plain_host(host: &str) -> bool {
    !host.is_empty() && !host.contains(['/', '\\', '?', '#', '@', ',', ' '])
}
