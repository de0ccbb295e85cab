//! All the records that access depends on, as of one moment.

use crate::{Agreement, Customer, Method, Preference, Product, ProxyRange, Recipient, TermLine};

/// What a snapshot is compiled from. The order of each list has no meaning.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Estate {
    /// Every product.
    pub products: Vec<Product>,
    /// Every customer.
    pub customers: Vec<Customer>,
    /// Every system agreement.
    pub agreements: Vec<Agreement>,
    /// Every line of every term.
    pub lines: Vec<TermLine>,
    /// Every recipient.
    pub recipients: Vec<Recipient>,
    /// Every range of every proxy network.
    pub proxies: Vec<ProxyRange>,
    /// Every method.
    pub methods: Vec<Method>,
    /// Every preference.
    pub preferences: Vec<Preference>,
}
