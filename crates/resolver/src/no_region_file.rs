//! Without the feature `regions`, no file of them can be opened.

use std::net::IpAddr;

/// It has no values.
#[derive(Debug, Clone)]
pub enum RegionFile {}

impl RegionFile {
    pub(crate) fn regions_of(&self, _address: IpAddr) -> Vec<String> {
        match *self {}
    }

    pub(crate) fn has_subdivisions(&self) -> bool {
        match *self {}
    }
}
