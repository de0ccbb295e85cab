//! What is wrong or unsafe in the settings alone. No finding quotes a URL, which may hold a password.

use std::net::ToSocketAddrs;

use sitepass_gateway::Source;
use sitepass_installation::Installation;
use sitepass_resolver::PublicKey;
use sitepass_web::Proxies;
use url::Url;

use super::findings::Findings;

fn is_local(host: &str) -> bool {
    let is_socket =
        host.is_empty() || host.starts_with('/') || host.to_lowercase().starts_with("%2f");
    is_socket || sitepass_domain::is_local_host(host)
}

fn parameter(url: &Url, name: &str) -> Option<String> {
    url.query_pairs().filter(|it| it.0 == name).last().map(|it| it.1.into_owned())
}

pub(super) fn examine_database_url(url: &str, found: &mut Findings) {
    let Some(rest) = url.split_once("://").filter(|it| it.0.starts_with("postgres")).map(|it| it.1)
    else {
        return;
    };
    // libpq takes several hosts, each with a port, which no URL may have.
    let (authority, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let Ok(url) = Url::parse(&format!("postgres://host{rest}")) else { return };
    let written = Some(authority.rsplit('@').next().unwrap_or_default().into())
        .filter(|it: &String| !it.is_empty());
    let hosts = parameter(&url, "hostaddr")
        .or(parameter(&url, "host"))
        .or(written)
        .or(std::env::var("PGHOST").ok());
    let hosts = hosts.unwrap_or_default();
    let without_port = |host| {
        str::rsplit_once(host, ':')
            .filter(|it| it.1.parse::<u16>().is_ok() && !it.0.ends_with(':'))
            .map_or(host, |it| it.0)
    };
    let is_remote = hosts.split(',').map(without_port).any(|host| !is_local(host));
    let mode = parameter(&url, "sslmode").or(std::env::var("PGSSLMODE").ok());
    let words = "the certificate of a database on another machine is not checked; add sslmode=verify-full to its URL".to_owned();
    found.risk_if(
        is_remote && mode.as_deref() != Some("verify-full") && !found.risks.contains(&words),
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
        let proxies = found.check(Proxies::configured(trusted, header.as_deref()));
        for (proxy, text) in proxies.unwrap_or_default().trusted.iter().zip(trusted) {
            found.risk_if(
                proxy.is_wide(),
                format!("[{table}] trusts all of {text}, where anyone may claim any address"),
            );
        }
        let addresses =
            found.check_named(&format!("listen under [{table}]"), listen.to_socket_addrs());
        let is_everywhere = addresses.into_iter().flatten().any(|it| it.ip().is_unspecified());
        found.risk_if(
            is_everywhere,
            format!(
                "[{table}] listens on every address, without TLS; let only your web server reach it"
            ),
        );
    }

    // The key plays no part in whether the settings are right.
    found.check(sitepass_webhooks::Webhooks::new(&all.webhooks, [0; 32]));

    let snapshot = gateway.snapshot.as_ref().map(|it| it.to_string_lossy()).unwrap_or_default();
    found.check_named(
        "public_key",
        gateway.public_key.as_deref().map(str::parse::<PublicKey>).transpose(),
    );
    found.risk_if(
        !snapshot.is_empty() && gateway.trusted_proxies.is_empty(),
        "[gateway] has no trusted_proxies, so behind a web server all visitors have its address",
    );
    found.risk_if(
        !snapshot.is_empty() && gateway.public_key.is_none(),
        "[gateway] has no public_key, so it cannot tell your exports from another's",
    );
    for (name, place) in
        [("snapshot", Some(&*snapshot)), ("usage_url", gateway.usage_url.as_deref())]
    {
        let source = place.filter(|it| !it.is_empty()).map(|it| Source::new(it.into(), None));
        if found.check_named(name, source.transpose()).flatten().is_some_and(|it| it.is_url())
            && gateway.snapshot_token.is_none()
        {
            found.faults.push(format!(
                "a URL as {name} needs snapshot_token, from `sitepass-admin gateway-settings`"
            ));
        }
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
            // Mail with a password needs STARTTLS, unless the URL says otherwise.
            let is_upgraded = url.scheme() == "smtp"
                && parameter(&url, "tls").map_or(url.password().is_some(), |it| it == "required");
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_database_on_another_machine_needs_its_certificate_checked() {
        for (url, is_risk) in [
            ("postgres://me:pw@db.example/x?sslmode=require", true),
            ("postgres://me:pw@db.example/x?sslmode=verify-full", false),
            ("postgres://localhost:5432,db.example:5432/x?sslmode=prefer", true),
            ("postgres://localhost/x?hostaddr=192.0.2.1&sslmode=prefer", true),
            ("postgres://me@127.0.0.1:5432,[::1]:5433/x", false),
            ("postgres:///x?host=::1", false),
            ("postgresql:///x?host=/run/postgresql", false),
            ("sqlite:///var/x.db", false),
        ] {
            let mut found = Findings::default();
            examine_database_url(url, &mut found);
            assert_eq!(found.risks.len(), usize::from(is_risk), "{url}");
        }
    }
}
