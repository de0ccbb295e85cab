//! Reads events from JSON lines and access logs, a batch at a time.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use rayon::prelude::*;
use sitepass_persistence::Writing;

use crate::access_log::is_of_a_log;
use crate::{Error, Event, Intake, LogOptions, Outcome, access_log};

/// The most lines and bytes that are held at once.
const BATCH: (usize, usize) = (30_000, 16 << 20);
/// The most problems that are listed.
const LISTED: usize = 50;

/// What became of some lines.
#[derive(Debug, Default)]
pub struct Summary {
    counts: BTreeMap<Outcome, u64>,
    /// The first 50 lines that were refused, each with its number and the cause.
    pub errors: Vec<(u64, String)>,
    /// Likewise for different warnings.
    pub warnings: Vec<(u64, String)>,
    /// All the lines that were refused, if those were asked for.
    pub refused_lines: Vec<u8>,
}

impl Summary {
    /// How many were refused.
    pub fn refused(&self) -> u64 {
        self.counts.get(&Outcome::Refused(String::new())).copied().unwrap_or(0)
    }

    fn add(&mut self, line: u64, mut outcome: Outcome, warnings: Vec<String>) {
        if let Outcome::Refused(why) = &mut outcome {
            let why = std::mem::take(why);
            self.errors.extend((self.errors.len() < LISTED).then_some((line, why)));
        }
        *self.counts.entry(outcome).or_default() += 1;
        for warning in warnings {
            if self.warnings.len() < LISTED && self.warnings.iter().all(|it| it.1 != warning) {
                self.warnings.push((line, warning));
            }
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} stored", self.counts.get(&Outcome::Stored).unwrap_or(&0))?;
        self.counts.iter().try_for_each(|(outcome, count)| match outcome {
            Outcome::Stored => Ok(()),
            Outcome::Repeat => write!(f, ", {count} stored before"),
            Outcome::Robot => write!(f, ", {count} by robots"),
            Outcome::Failed => write!(f, ", {count} without success"),
            Outcome::Unauthorised => write!(f, ", {count} not authorised"),
            Outcome::NoUse => write!(f, ", {count} that no URL rule counts"),
            Outcome::Refused(_) => write!(f, ", {count} refused"),
        })
    }
}

impl Intake<'_> {
    /// Stores the event of each line of `input`, which may be compressed with gzip: all of them or,
    /// if it fails, none. Other writers wait meanwhile.
    pub fn ingest(&self, input: impl Read, options: &LogOptions) -> Result<Summary, Error> {
        let mut lines = unpacked(input)?;
        // A log needs the snapshot, and other writers need not wait while that is made.
        if is_of_a_log(bare(lines.fill_buf()?)) {
            self.snapshot()?;
        }
        self.transact(|writing| self.ingest_lines(Some(writing), &mut *lines, options))
    }

    /// The same for input that may be long in coming. Each batch is kept, and others write in between.
    pub fn ingest_stream(&self, input: impl Read, options: &LogOptions) -> Result<Summary, Error> {
        self.ingest_lines(None, &mut *unpacked(input)?, options)
    }

    /// The same for what a gateway delivers. No content makes it fail, or that would be sent for ever.
    pub fn ingest_delivered(&self, bytes: &[u8], options: &LogOptions) -> Result<Summary, Error> {
        let unpacked = crate::spool::gunzip(bytes);
        self.ingest_lines(None, &mut unpacked.as_deref().unwrap_or(bytes), options)
    }

    fn ingest_lines(
        &self,
        mut open: Option<&mut Writing<'_>>,
        input: &mut dyn BufRead,
        options: &LogOptions,
    ) -> Result<Summary, Error> {
        let (mut summary, mut number, mut bytes) = (Summary::default(), 0, Vec::new());
        loop {
            let (mut spans, mut is_ended) = (Vec::new(), false);
            bytes.clear();
            while spans.len() < BATCH.0 && bytes.len() < BATCH.1 && !is_ended {
                let start = bytes.len();
                let length =
                    input.take(Event::SIZE_LIMIT as u64 + 1).read_until(b'\n', &mut bytes)?;
                if length > Event::SIZE_LIMIT && !bytes.ends_with(b"\n") {
                    input.skip_until(b'\n')?;
                }
                (number, is_ended) = (number + 1, length == 0);
                spans.extend(
                    (!bytes[start..].trim_ascii().is_empty())
                        .then_some((number, start..bytes.len())),
                );
            }
            let lines: Vec<_> = spans.iter().map(|(_, span)| bare(&bytes[span.clone()])).collect();
            let snapshot = lines
                .par_iter()
                .any(|line| is_of_a_log(line))
                .then(|| self.snapshot())
                .transpose()?;
            let read = lines.into_par_iter().with_min_len(500).map(|line| {
                match snapshot.filter(|_| is_of_a_log(line)) {
                    Some(_) if line.len() > Event::SIZE_LIMIT => {
                        (Err(Outcome::Refused("it is longer than 64 KiB".into())), None)
                    }
                    Some(snapshot) => {
                        access_log::read(&String::from_utf8_lossy(line), snapshot, options)
                    }
                    None => (Event::parse(line).map_err(Outcome::Refused), None),
                }
            });
            let (events, log_warnings): (Vec<_>, Vec<_>) = read.unzip();
            let outcomes = self.store_in(open.as_deref_mut(), events)?;
            for (((number, span), (outcome, mut warnings)), log_warning) in
                spans.iter().zip(outcomes).zip(log_warnings)
            {
                warnings.extend(log_warning.map(str::to_owned));
                if options.keeps_refused && matches!(outcome, Outcome::Refused(_)) {
                    summary
                        .refused_lines
                        .extend([bytes[span.clone()].trim_ascii(), b"\n"].concat());
                }
                summary.add(*number, outcome, warnings);
            }
            if is_ended {
                return Ok(summary);
            }
        }
    }
}

fn bare(line: &[u8]) -> &[u8] {
    line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line).trim_ascii()
}

fn unpacked<'a>(input: impl Read + 'a) -> Result<Box<dyn BufRead + 'a>, Error> {
    let mut input = BufReader::with_capacity(1 << 16, input);
    match input.fill_buf()? {
        [0x1F, 0x8B, ..] => Ok(Box::new(BufReader::new(MultiGzDecoder::new(input)))),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => {
            Err(Error::Invalid("it is UTF-16; save it as UTF-8".into()))
        }
        _ => Ok(Box::new(input)),
    }
}
