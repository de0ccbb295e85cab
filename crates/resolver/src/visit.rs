//! What is known of a visit.

use std::fmt;
use std::net::IpAddr;
use std::time::SystemTime;

use sitepass_domain::Family;

use crate::pass::Pass;

/// A visit: where it comes from, when, and whatever else the visitor showed.
///
/// ```
/// # use std::time::SystemTime;
/// # use sitepass_resolver::{Snapshot, Visit};
/// # let snapshot = Snapshot::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/export"))?;
/// let visit = Visit::new("203.0.113.200".parse()?, SystemTime::now())
///     .with_referrer("https://portail.port.example/abonnes/bases");
/// assert_eq!(snapshot.decide("atlas", &visit).customer(), Some("0042"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Visit<'a> {
    pub(crate) address: Option<(Family, u128)>,
    /// In [`seconds`].
    pub(crate) at: i64,
    pub(crate) referrer: Option<&'a str>,
    pub(crate) user: Option<User<'a>>,
    pub(crate) passes: &'a [Pass],
    pub(crate) title: Option<&'a str>,
    pub(crate) item: Option<&'a str>,
    pub(crate) published: Option<&'a str>,
}

#[derive(Clone, Copy)]
pub(crate) struct User<'a> {
    pub(crate) name: &'a str,
    /// `None` if the caller vouches for the user.
    pub(crate) password: Option<&'a str>,
}

impl<'a> Visit<'a> {
    /// A visit from `address` at the time `at`. Behind a proxy, give the visitor's own address.
    #[inline]
    pub fn new(address: IpAddr, at: SystemTime) -> Self {
        Self { address: Some(Family::split(address)), ..Self::without_address(at) }
    }

    /// A visit whose address is not known. It lies in no range and in no proxy network.
    #[inline]
    pub fn without_address(at: SystemTime) -> Self {
        // `i64::MAX` stands for the end of a term that has none.
        Self {
            address: None,
            at: seconds(at).min(i64::MAX - 1),
            referrer: None,
            user: None,
            passes: &[],
            title: None,
            item: None,
            published: None,
        }
    }

    /// Adds the `Referer` header. Text that is no http or https URL, or is over 8 KiB, is ignored.
    #[must_use]
    #[cfg(feature = "requests")]
    pub fn with_referrer(self, url: &'a str) -> Self {
        Self { referrer: Some(url), ..self }
    }

    /// Adds a site's user name and password.
    ///
    /// Each decision then takes tens of milliseconds and 19 MiB to check the password, so make it
    /// off any async runtime's threads, and limit how often a visitor may try.
    #[must_use]
    #[cfg(feature = "requests")]
    pub fn with_password(self, user_name: &'a str, password: &'a str) -> Self {
        Self { user: Some(User { name: user_name, password: Some(password) }), ..self }
    }

    /// Adds a site's user name **without checking any password**, to ask what its user would get.
    /// Never pass it a name that a visitor merely claims.
    #[must_use]
    #[cfg(feature = "requests")]
    pub fn with_verified_user(self, user_name: &'a str) -> Self {
        Self { user: Some(User { name: user_name, password: None }), ..self }
    }

    /// Names the title that is asked for, by its `title_id`. Without an item or a date, that asks for its
    /// contents, which anyone may see who holds any of it.
    #[must_use]
    #[inline]
    pub fn with_title(self, id: &'a str) -> Self {
        Self { title: Some(id), ..self }
    }

    /// Names the item that is asked for, such as by its DOI. If the export has it, its title and date count,
    /// in place of any that are given.
    #[must_use]
    #[inline]
    pub fn with_item(self, id: &'a str) -> Self {
        Self { item: Some(id), ..self }
    }

    /// Tells when what is asked for was published: `2019`, `2019-06` or `2019-06-30`. All of a year or a
    /// month must be held. Any other text stands for an unknown date, which is denied wherever a date matters.
    #[must_use]
    #[inline]
    pub fn with_published(self, date: &'a str) -> Self {
        Self { published: Some(date), ..self }
    }

    /// Whether it has a publication date.
    #[doc(hidden)]
    pub fn names_date(&self) -> bool {
        self.published.is_some()
    }

    #[inline]
    pub(crate) fn names_content(&self) -> bool {
        self.title.is_some() | self.item.is_some() | self.published.is_some()
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_passes(self, passes: &'a [Pass]) -> Self {
        Self { passes, ..self }
    }
}

/// Whole seconds since the Unix epoch, rounded down.
#[inline]
pub(crate) fn seconds(at: SystemTime) -> i64 {
    match at.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(since) => 0_i64.saturating_add_unsigned(since.as_secs()),
        Err(early) => {
            let part = i64::from(early.duration().subsec_nanos() > 0);
            (-part).saturating_sub_unsigned(early.duration().as_secs())
        }
    }
}

impl fmt::Debug for Visit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Visit")
            .field("address", &self.address.map(|(family, number)| family.address(number)))
            .field("at", &self.at)
            .field("referrer", &self.referrer)
            .field("user_name", &self.user.map(|user| user.name))
            .field("title", &self.title)
            .field("item", &self.item)
            .field("published", &self.published)
            .finish_non_exhaustive()
    }
}
