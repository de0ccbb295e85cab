//! What is wrong or unsafe in the settings alone. No finding quotes a URL, which may hold a password.

use std::net::{IpAddr, SocketAddr};

use anyhow::Context;
use sitepass_installation::Installation;
use sitepass_resolver::PublicKey;
use sitepass_web::Proxies;
use url::Url;

use super::Findings;

fn is_local(host: &str) -> bool {
    let is_socket =
        host.is_empty() || host.starts_with('/') || host.to_lowercase().starts_with("%2f");
    is_socket
        || host == "localhost"
        || host.trim_matches(['[', ']']).parse().is_ok_and(|it: IpAddr| it.is_loopback())
}

fn parameter(url: &Url, name: &str) -> Option<String> {
    url.query_pairs().filter(|it| it.0 == name).last().map(|it| it.1.into_owned())
}

pub(super) fn examine_database_url(url: &str, found: &mut Findings) {
    let Some(url) = Url::parse(url).ok().filter(|it| it.scheme() != "sqlite") else { return };
    let host = parameter(&url, "host").unwrap_or(url.host_str().unwrap_or_default().into());
    let mode = parameter(&url, "sslmode").or(std::env::var("PGSSLMODE").ok());
    let words = format!(
        "the certificate of the database at {host} is not checked; add sslmode=verify-full to its URL"
    );
    found.risk_if(
        !is_local(&host) && mode.as_deref() != Some("verify-full") && !found.risks.contains(&words),
        words,
    );
}

pub(super) fn examine(installation: &Installation, found: &mut Findings) {
    let all = &installation.settings;
    let (admin, gateway) = (&all.admin, &all.gateway);
    for (table, listen, trusted, header) in [
        ("admin", &admin.listen, &admin.trusted_proxies, &admin.forwarded_header),
        ("gateway", &gateway.listen, &gateway.trusted_proxies, &gateway.forwarded_header),
    ] {
        let proxies = found.check(
            Proxies::configured((trusted, header), Default::default()).map_err(anyhow::Error::msg),
        );
        for (proxy, text) in proxies.unwrap_or_default().trusted.iter().zip(trusted) {
            found.risk_if(
                proxy.is_wide(),
                format!("[{table}] trusts all of {text}, where anyone may claim any address"),
            );
        }
        let is_everywhere = listen.parse().is_ok_and(|it: SocketAddr| it.ip().is_unspecified());
        found.risk_if(
            is_everywhere,
            format!(
                "[{table}] listens on every address, without TLS; let only your web server reach it"
            ),
        );
    }

    let snapshot = gateway.snapshot.as_ref().map(|it| it.to_string_lossy()).unwrap_or_default();
    found.check(
        gateway
            .public_key
            .as_deref()
            .map(str::parse::<PublicKey>)
            .transpose()
            .context("public_key"),
    );
    found.risk_if(
        !snapshot.is_empty() && gateway.trusted_proxies.is_empty(),
        "[gateway] has no trusted_proxies, so behind a web server all visitors have its address",
    );
    found.risk_if(
        !snapshot.is_empty() && gateway.public_key.is_none(),
        "[gateway] has no public_key, so it cannot tell your exports from another's",
    );
    if snapshot.contains("://")
        && gateway.snapshot_token.is_none()
        && std::env::var_os("SITEPASS_SNAPSHOT_TOKEN").is_none()
    {
        found.faults.push(
            "a snapshot URL needs snapshot_token, from `sitepass-admin gateway-settings`".into(),
        );
    }
    found.risk_if(
        all.export.guard_percent >= 100.0,
        "guard_percent is 100, so an export that locks everyone out is published",
    );

    for (name, url) in [
        ("snapshot", &*snapshot),
        ("usage_url", gateway.usage_url.as_deref().unwrap_or_default()),
        ("smtp_url", &all.delivery.smtp_url),
        ("letter_url", &all.delivery.letter_url),
        ("text_url", &all.delivery.text_url),
    ] {
        let is_plain = |url: Url| {
            let is_upgraded =
                url.scheme() == "smtp" && parameter(&url, "tls").as_deref() == Some("required");
            ["http", "smtp"].contains(&url.scheme())
                && !is_upgraded
                && !is_local(url.host_str().unwrap_or_default())
        };
        found.risk_if(
            Url::parse(url).is_ok_and(is_plain),
            format!("{name} sends secrets to another machine without TLS"),
        );
    }
}
