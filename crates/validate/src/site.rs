//! The site that is checked, and the test account with which that is done.

use std::fmt;
use std::net::IpAddr;

use url::Url;

use crate::browser::{Browser, Page};
use crate::fault::{Fault, ensure};

/// A publisher's own site.
#[derive(Debug)]
pub struct Site {
    /// A page deep within a protected product.
    pub url: Url,
    /// An account that has the product.
    pub account: Option<Account>,
    /// A page of a product that the account does not have, on the same host.
    pub unsold: Option<Url>,
    /// An address of a customer that has the product, to claim in forwarded headers.
    pub address: Option<IpAddr>,
}

/// A site's user name and password.
pub struct Account {
    /// The user name.
    pub user: String,
    /// The password.
    pub password: String,
}

impl Site {
    pub(crate) fn own_page(&self, name: &str) -> Result<Url, Fault> {
        Ok(self.url.join(&format!("/sitepass/{name}"))?)
    }

    /// The path and query of the deep page.
    pub(crate) fn target(&self) -> &str {
        &self.url[url::Position::BeforePath..url::Position::AfterQuery]
    }

    /// A browser that has signed in as the test account, if there is one, and where that took it.
    pub(crate) fn signed_in(&self) -> Result<Option<(Browser, Page)>, Fault> {
        let Some(Account { user, password }) = &self.account else {
            return Ok(None);
        };
        let mut browser = Browser::new();
        browser.get(&self.own_page("sign-in")?)?;
        let form = [("username", &**user), ("password", password), ("return", self.target())];
        let page = browser.send(self.own_page("sign-in")?, Some(&form))?;
        ensure!(
            page.url.path() != "/sitepass/sign-in",
            "signing in as {user:?} was answered with {}",
            page.status
        );
        Ok(Some((browser, page)))
    }
}

impl fmt::Debug for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Account").field("user", &self.user).finish_non_exhaustive()
    }
}
