//! All the records that access depends on, as of one moment.

use std::collections::HashSet;

use crate::{
    Agreement, Customer, Directory, Item, Method, Preference, Product, ProxyRange, Recipient,
    RecipientRule, Relationships, TermLine, Title, Trust, UrlRule,
};

/// What a snapshot is compiled from. The order of each list has no meaning.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Estate {
    /// Every product.
    pub products: Vec<Product>,
    /// Every row of every title list.
    pub titles: Vec<Title>,
    /// Every item.
    pub items: Vec<Item>,
    /// Every customer.
    pub customers: Vec<Customer>,
    /// Their groups, and their parents, types and codes over time.
    pub relationships: Relationships,
    /// Every system agreement.
    pub agreements: Vec<Agreement>,
    /// Every line of every term.
    pub lines: Vec<TermLine>,
    /// Every recipient.
    pub recipients: Vec<Recipient>,
    /// Every rule that is yet to be turned into recipients.
    pub recipient_rules: Vec<RecipientRule>,
    /// Every range of every proxy network.
    pub proxies: Vec<ProxyRange>,
    /// Every method.
    pub methods: Vec<Method>,
    /// Every preference.
    pub preferences: Vec<Preference>,
    /// Every URL rule.
    pub url_rules: Vec<UrlRule>,
    /// The providers at which visitors sign in.
    pub trust: Trust,
}

impl Estate {
    /// Turns the rules into recipients, and cuts the days after each site's closing.
    #[must_use]
    pub fn with_rules_applied(mut self) -> Self {
        if !self.recipient_rules.is_empty() {
            let directory = Directory::new(&self.customers, &self.relationships);
            let rules = self.recipient_rules.drain(..);
            self.recipients.extend(rules.flat_map(|rule| rule.recipients(&directory)));
        }
        Recipient::cut_by_closings(&mut self.recipients, &self.customers);
        self
    }

    /// [Applies the rules](Self::with_rules_applied), and drops the methods, recipients, term lines and content
    /// that count for nothing because something is retired.
    #[must_use]
    pub fn in_service(mut self) -> Self {
        self = self.with_rules_applied();
        let mut products: HashSet<_> =
            self.products.iter().filter(|p| p.retired).map(|p| &p.code).collect();
        let packages = self.products.iter().filter(|it| products.contains(it.served_as()));
        products.extend(Vec::from_iter(packages.map(|it| &it.code)));
        if !products.is_empty() {
            self.titles.retain(|title| !products.contains(&title.product));
            self.items.retain(|item| !products.contains(&item.product));
        }
        let sites = self.customers.iter().filter(|c| c.retired).map(|c| [c.id.as_str(), ""]);
        let agreements = self.agreements.iter().filter(|a| a.retired).map(|a| ["", a.id.as_str()]);
        let retired: HashSet<_> = sites.chain(agreements).collect();
        self.methods.retain(|method| {
            let [customer, _, agreement] = method.owner.parts();
            !retired.contains(&[customer, agreement])
        });
        self.recipients.retain(|recipient| !retired.contains(&[recipient.customer.as_str(), ""]));
        self.lines.retain(|line| {
            !products.contains(&line.product) && !retired.contains(&["", line.agreement.as_str()])
        });
        self
    }
}
