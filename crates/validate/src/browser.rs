//! As much of a browser as the checks need: cookies for one host, and redirects within it.

use std::collections::BTreeMap;
use std::time::Duration;

use url::Url;

use crate::fault::Fault;

const REDIRECT_LIMIT: usize = 8;
/// The most bytes of a page that are read.
const PAGE_LIMIT: u64 = 1 << 20;

#[derive(Clone)]
pub(crate) struct Browser {
    agent: ureq::Agent,
    cookies: BTreeMap<String, String>,
    /// Sent with every request.
    pub(crate) headers: Vec<(&'static str, String)>,
}

/// Where a request ended up.
pub(crate) struct Page {
    pub(crate) url: Url,
    pub(crate) status: u16,
    /// The gateway's reason for a denial.
    pub(crate) reason: String,
    pub(crate) headers: ureq::http::HeaderMap,
    pub(crate) body: String,
}

impl Page {
    pub(crate) fn is_open(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// Whether it is one of the gateway's own.
    pub(crate) fn is_ours(&self) -> bool {
        self.body.contains("/sitepass/assets/pages.css")
    }
}

impl Browser {
    pub(crate) fn new() -> Self {
        Self {
            agent: sitepass_credentials::agent(Duration::from_secs(20)),
            cookies: BTreeMap::new(),
            headers: Vec::new(),
        }
    }

    pub(crate) fn get(&mut self, url: &Url) -> Result<Page, Fault> {
        self.send(url.clone(), None)
    }

    /// Posts `form`, if there is one. A redirect to another host is not followed.
    pub(crate) fn send(
        &mut self,
        mut url: Url,
        mut form: Option<&[(&str, &str)]>,
    ) -> Result<Page, Fault> {
        for _ in 0..REDIRECT_LIMIT {
            let cookies =
                Vec::from_iter(self.cookies.iter().map(|(name, value)| format!("{name}={value}")))
                    .join("; ");
            // A robot's requests are counted as nobody's use.
            let own = [("Cookie", cookies), ("User-Agent", "Sitepass validator bot".into())];
            let headers = own.iter().chain(&self.headers);
            let response = match form.take() {
                Some(form) => headers
                    .fold(self.agent.post(url.as_str()), |it, (name, text)| it.header(*name, text))
                    .send_form(form.iter().copied()),
                None => headers
                    .fold(self.agent.get(url.as_str()), |it, (name, text)| it.header(*name, text))
                    .call(),
            };
            let (head, body) =
                response.map_err(|why| Fault::Request(url.clone().into(), why))?.into_parts();
            let lines = head
                .headers
                .get_all("set-cookie")
                .iter()
                .filter_map(|it| it.to_str().ok()?.split(';').next()?.split_once('='));
            self.cookies.extend(lines.map(|(name, value)| (name.to_owned(), value.to_owned())));
            self.cookies.retain(|_, value| !value.is_empty());
            let header = |name| head.headers.get(name).and_then(|it| it.to_str().ok());
            match header("location")
                .filter(|_| head.status.is_redirection())
                .and_then(|it| url.join(it).ok())
            {
                Some(next) if next.host() == url.host() => url = next,
                _ => {
                    let mut bytes = Vec::new();
                    std::io::Read::read_to_end(
                        &mut std::io::Read::take(body.into_reader(), PAGE_LIMIT),
                        &mut bytes,
                    )?;
                    let (reason, body) = (
                        header("x-sitepass-reason").unwrap_or_default().into(),
                        String::from_utf8_lossy(&bytes).into(),
                    );
                    let (status, headers) = (head.status.as_u16(), head.headers);
                    return Ok(Page { url, status, reason, headers, body });
                }
            }
        }
        Err(Fault::Answer(format!("{url} redirects more than {REDIRECT_LIMIT} times")))
    }
}
