//! The files of an export that readers need besides its snapshot.

use std::path::Path;

use crate::{Error, Items, Tables};

/// What such a file is for. Readers of 0.1.0 skip them all.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// A [`ProviderPart`](crate::ProviderPart).
    Providers,
    /// [`Content`](crate::Content).
    Content,
    /// [`Items`].
    Items,
    /// A [`GatewayPart`](crate::GatewayPart).
    Gateway,
    /// A [`SitePart`](crate::SitePart).
    Sites,
}

impl Part {
    /// Every one.
    pub const ALL: [Self; 5] =
        [Self::Providers, Self::Content, Self::Items, Self::Gateway, Self::Sites];

    /// Its role in a manifest.
    pub const fn role(self) -> &'static str {
        match self {
            Self::Providers => "providers",
            Self::Content => "content",
            Self::Items => "items",
            Self::Gateway => "gateway",
            Self::Sites => "sites",
        }
    }

    /// What its file's name ends with.
    pub const fn extension(self) -> &'static str {
        match self {
            Self::Providers | Self::Gateway | Self::Sites => ".json",
            Self::Content | Self::Items => ".bin",
        }
    }
}

impl Tables {
    /// The bytes of a part; none if the export needs no such file.
    pub fn part_bytes(&self, part: Part) -> Vec<u8> {
        match part {
            Part::Providers => self.provider_part.clone(),
            Part::Content => self.content_bytes(),
            Part::Items => self.items.to_bytes(),
            Part::Gateway => self.gateway.to_bytes(),
            Part::Sites => self.site_part.clone(),
        }
    }

    /// Adds a part, which was read from `path`, to the tables of the snapshot's own file.
    pub fn add_part(&mut self, part: Part, bytes: &[u8], path: &Path) -> Result<(), Error> {
        let read = match part {
            Part::Providers => {
                self.provider_part = bytes.to_vec();
                Some(())
            }
            Part::Content => self.read_content(bytes),
            Part::Items => Items::from_bytes(bytes).map(|items| self.items = items),
            Part::Gateway => serde_json::from_slice(bytes).ok().map(|it| self.gateway = it),
            Part::Sites => {
                self.site_part = bytes.to_vec();
                Some(())
            }
        };
        read.ok_or_else(|| Error::damaged(path, format!("it is not laid out as {}", part.role())))
    }
}
