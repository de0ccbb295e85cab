//! What the ways in offer, sorted for a page.

use serde::Serialize;
use sitepass_web::View;
use sitepass_wording::Key;

use crate::handler::{Button, Offer};

#[derive(Default, Serialize)]
pub(super) struct Offers {
    pub(super) providers: Vec<Button>,
    pub(super) provider_links: Vec<Button>,
    pub(super) has_password_form: bool,
    pub(super) forms: Vec<View>,
    pub(super) pages: Vec<Button>,
    pub(super) advice: Vec<Key>,
}

impl Offers {
    /// How many there are, with the password's form as one.
    pub(super) fn count(&self) -> usize {
        let Self { providers, provider_links, has_password_form, forms, pages, advice } = self;
        let lists = [providers.len(), provider_links.len(), forms.len(), pages.len(), advice.len()];
        lists.iter().sum::<usize>() + usize::from(*has_password_form)
    }
}

impl FromIterator<Offer> for Offers {
    fn from_iter<I: IntoIterator<Item = Offer>>(all: I) -> Self {
        let mut offers = Self::default();
        for offer in all {
            match offer {
                Offer::Provider(button) => offers.providers.push(button),
                Offer::ProviderLink(button) => offers.provider_links.push(button),
                Offer::PasswordForm => offers.has_password_form = true,
                Offer::Form(form) => offers.forms.push(form),
                Offer::Page(button) => offers.pages.push(button),
                Offer::Advice(words) => offers.advice.push(words),
            }
        }
        offers
    }
}
