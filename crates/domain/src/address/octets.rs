//! IPv4 written octet by octet, where an octet may be a number, a range or a wildcard.

use std::net::Ipv4Addr;

use crate::{Invalid, IpRange, MultiOctet};

/// The most blocks that one expression may give.
const BLOCK_LIMIT: usize = 4_096;
const ANY: (u8, u8) = (0, 255);

/// The lowest and highest value of each octet.
struct Pattern([(u8, u8); 4]);

/// Reads one plain address. Leading zeros are decimal, never octal.
pub(super) fn address(text: &str) -> Result<Ipv4Addr, Invalid> {
    let pattern = Pattern::parse(text)?;
    if pattern.lowest() == pattern.highest() {
        Ok(pattern.lowest())
    } else {
        Err(Invalid::new("a block is written with one plain address before the /"))
    }
}

/// Reads one pattern, or the span from one pattern to another.
pub(super) fn ranges(text: &str, multi_octet: Option<MultiOctet>) -> Result<Vec<IpRange>, Invalid> {
    let two_patterns = text.split_once('-').filter(|(from, to)| {
        let whole = from.matches('.').count() == 3 || from.ends_with(['*', 'x', 'X']);
        whole && to.contains('.')
    });
    match two_patterns {
        Some((from, to)) => {
            let (from, to) = (Pattern::parse(from)?, Pattern::parse(to)?);
            if !from.is_unbroken() || !to.is_unbroken() {
                return Err(Invalid::new("it is not one range"));
            }
            Ok(vec![IpRange::new(from.lowest().into(), to.highest().into())?])
        }
        None => Pattern::parse(text)?.ranges(multi_octet),
    }
}

impl Pattern {
    fn parse(text: &str) -> Result<Self, Invalid> {
        let parts: Vec<&str> = text.split('.').collect();
        if parts.len() > 4 {
            return Err(Invalid::new("it has more than four octets"));
        }
        let mut octets = [ANY; 4];
        for (slot, part) in octets.iter_mut().zip(&parts) {
            *slot = octet(part)?;
        }
        if parts.len() < 4 && !parts.last().is_some_and(|part| is_wildcard(part)) {
            let whole = format!("{text}{}", ".*".repeat(4 - parts.len()));
            return Err(Invalid::new(format!(
                "it has too few octets, and a spreadsheet may have read it as a number; \
                 for the whole block write {whole}"
            )));
        }
        Ok(Self(octets))
    }

    fn lowest(&self) -> Ipv4Addr {
        self.0.map(|(low, _)| low).into()
    }

    fn highest(&self) -> Ipv4Addr {
        self.0.map(|(_, high)| high).into()
    }

    /// The octets before the last one that is not a wildcard. Each of their values starts a block.
    fn leading(&self) -> &[(u8, u8)] {
        &self.0[..self.0.iter().rposition(|&octet| octet != ANY).unwrap_or(0)]
    }

    fn block_count(&self) -> usize {
        self.leading().iter().map(|(low, high)| usize::from(high - low) + 1).product()
    }

    fn is_unbroken(&self) -> bool {
        self.block_count() == 1
    }

    fn ranges(&self, multi_octet: Option<MultiOctet>) -> Result<Vec<IpRange>, Invalid> {
        let (first, last, count) = (self.lowest(), self.highest(), self.block_count());
        if self.leading().contains(&ANY) {
            return Err(Invalid::new("it is not one range, as a number follows a wildcard"));
        }
        match multi_octet {
            None if count > 1 => Err(Invalid::new(format!(
                "it may be one span from {first} to {last}, or {count} separate blocks; \
                 choose with --multi-octet span or --multi-octet blocks"
            ))),
            Some(MultiOctet::Blocks) if count > BLOCK_LIMIT => {
                Err(Invalid::new(format!("it gives more than {BLOCK_LIMIT} blocks")))
            }
            Some(MultiOctet::Blocks) => (0..count).map(|number| self.block(number)).collect(),
            _ => Ok(vec![IpRange::new(first.into(), last.into())?]),
        }
    }

    fn block(&self, mut number: usize) -> Result<IpRange, Invalid> {
        let mut block = Self(self.0);
        for (slot, &(low, high)) in block.0.iter_mut().zip(self.leading()).rev() {
            let values = usize::from(high - low) + 1;
            let value = low + (number % values) as u8;
            *slot = (value, value);
            number /= values;
        }
        IpRange::new(block.lowest().into(), block.highest().into())
    }
}

fn is_wildcard(part: &str) -> bool {
    !part.is_empty() && part.chars().all(|c| "*xX".contains(c))
}

fn octet(part: &str) -> Result<(u8, u8), Invalid> {
    if is_wildcard(part) {
        return Ok(ANY);
    }
    let number = |text: &str| {
        let is_number = text.bytes().all(|b| b.is_ascii_digit());
        let why = if is_number { "is over 255" } else { "is not a number" };
        text.parse::<u8>().map_err(|_| Invalid::new(format!("{text} {why}")))
    };
    let (low, high) = part.split_once('-').unwrap_or((part, part));
    match (number(low)?, number(high)?) {
        (low, high) if low > high => Err(Invalid::new(format!("{part} is reversed"))),
        octet => Ok(octet),
    }
}
