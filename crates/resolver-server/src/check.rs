//! `check`: a line of JSON out for each line of JSON in.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::process::ExitCode;
use std::time::SystemTime;

use chrono::DateTime;
use serde::{Deserialize, Serialize};
use sitepass_resolver::{Snapshot, Visit};

/// The most bytes in a line.
const LINE_LIMIT: u64 = 64 * 1_024;

/// Other members are ignored, so that a line can carry its own label.
#[derive(Deserialize)]
struct Question {
    product: String,
    ip: String,
    at: Option<String>,
    referrer: Option<String>,
    username: Option<String>,
    // Any value, so that no error message can quote it.
    password: Option<serde_json::Value>,
}

#[derive(Default, Serialize)]
struct Answer<'a> {
    allowed: bool,
    reason: &'a str,
    customer: Option<&'a str>,
    location: Option<&'a str>,
    agreement: Option<&'a str>,
    preferences: BTreeMap<&'a str, &'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    explanation: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

pub(crate) struct Checker {
    pub(crate) snapshot: Snapshot,
    pub(crate) explain: bool,
    pub(crate) clock: fn() -> SystemTime,
}

impl Checker {
    /// Answers every line that is not blank. A bad line is denied, and makes the run a failure.
    pub(crate) fn run(&self, input: impl Read, output: impl Write) -> io::Result<ExitCode> {
        let (mut input, mut output) = (BufReader::new(input), BufWriter::new(output));
        let (mut line, mut code) = (Vec::new(), ExitCode::SUCCESS);
        for number in 1_u64.. {
            // A caller may wait for each answer before it asks again.
            if !input.buffer().contains(&b'\n') {
                output.flush()?;
            }
            line.clear();
            let length = input.by_ref().take(LINE_LIMIT).read_until(b'\n', &mut line)?;
            let text = line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&line).trim_ascii();
            let answer = if length == 0 {
                break;
            } else if length as u64 == LINE_LIMIT && !line.ends_with(b"\n") {
                input.skip_until(b'\n')?;
                Err("it is longer than 64 KiB".to_owned())
            } else if text.is_empty() {
                continue;
            } else {
                self.answer(text)
            };
            let answer = answer.unwrap_or_else(|why| {
                let _ = writeln!(io::stderr(), "error: line {number}: {why}");
                code = ExitCode::FAILURE;
                Answer { reason: "invalid_request", error: Some(why), ..Answer::default() }
            });
            serde_json::to_writer(&mut output, &answer)?;
            output.write_all(b"\n")?;
        }
        output.flush().map(|()| code)
    }

    fn answer(&self, line: &[u8]) -> Result<Answer<'_>, String> {
        if !line.starts_with(b"{") {
            return Err("it is not a JSON object in UTF-8".into());
        }
        let Question { product, ip, at, referrer, username, password } =
            serde_json::from_slice(line)
                .map_err(|why| why.to_string().replace(" at line 1 column ", " at column "))?;
        let address = ip.trim().parse().map_err(|_| format!("ip: {ip:?} is not an IP address"))?;
        let at = match at {
            None => (self.clock)(),
            Some(at) => DateTime::parse_from_rfc3339(at.trim())
                .map_err(|_| format!("at: {at:?} is not a time such as 2026-09-15T15:00:00Z"))?
                .into(),
        };
        let mut visit = Visit::new(address, at);
        if let Some(referrer) = &referrer {
            visit = visit.with_referrer(referrer);
        }
        let password =
            password.as_ref().map(|text| text.as_str().ok_or("password: it must be a string"));
        let user = [username.as_deref(), password.transpose()?].map(Option::unwrap_or_default);
        if user != ["", ""] {
            visit = visit.with_password(user[0], user[1]);
        }
        let explanation = self.explain.then(|| self.snapshot.explain(&product, &visit));
        let decided = explanation.as_ref().map(|explanation| explanation.decision);
        let decision = decided.unwrap_or_else(|| self.snapshot.decide(&product, &visit));
        Ok(Answer {
            allowed: decision.is_allowed(),
            reason: decision.reason().as_str(),
            customer: decision.customer(),
            location: decision.location(),
            agreement: decision.agreement(),
            preferences: decision.preferences().collect(),
            explanation: explanation
                .map(|why| why.to_string().lines().map(str::to_owned).collect()),
            error: None,
        })
    }
}
