//! Fills a report from the rolled-up counts.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use sitepass_domain::{InstitutionId, Product};
use sitepass_installation::UsageSettings;
use sitepass_persistence::Reading;
use sitepass_stats::{Title, titles};

use super::data_type::DataTypes;
use super::sums::{ByKey, Sums, spans};
use super::uniques::each_content;
use super::{
    Attributes, Draft, Exception, Header, Item, Master, Output, Report, ReportError, Request,
};
use crate::{Error, Rights, Site};

/// The most sites in a report that shows each apart.
const BREAKDOWN_LIMIT: usize = 5_000;

/// Who makes reports, and when.
#[derive(Debug, Clone, Copy)]
pub struct Context<'a> {
    /// The platform.
    pub settings: &'a UsageSettings,
    /// The time.
    pub now: DateTime<Utc>,
}

impl Context<'_> {
    /// The report for the customer or site `id`, unless `rights` do not reach that.
    pub fn report<'a>(
        self,
        reading: &mut Reading<'_>,
        rights: &Rights,
        id: &str,
        mut request: Request,
        output: Output<'a>,
    ) -> Result<Option<Report<'a>>, ReportError> {
        let Some(sites) = &rights.covered_by(id) else { return Ok(None) };
        let is_of_site = |name: &&str| Attributes::NAMES[..2].contains(name);
        if sites.len() > BREAKDOWN_LIMIT && request.attributes.iter().any(is_of_site) {
            request.attributes.retain(|name| !is_of_site(name));
            request.exceptions.push(Exception::new(
                3062,
                "over 5,000 sites cannot be shown apart; ask for each member",
            ));
        }
        let mut sums =
            Sums::new(request.definition.master, request.attributes.iter().any(is_of_site));
        let (months, is_available) = (request.months, request.is_available);
        let mut draft = Draft::new(request, self.header(rights, id, sites), output);
        for (at, site) in sites.iter().enumerate().filter(|_| is_available) {
            for span in spans(reading, site, months)? {
                (output.ensure_wanted)()?;
                each_content(site, reading, span, |month, cell, counts| {
                    sums.add(at, month, cell, counts)
                })?;
                reading.release_cache().map_err(Error::from)?;
                if sums.is_full() {
                    self.fill(reading, &mut draft, sites, sums.take())?;
                }
            }
        }
        self.fill(reading, &mut draft, sites, sums.take())?;
        draft.finish().map(Some)
    }

    fn fill(
        self,
        reading: &mut Reading<'_>,
        draft: &mut Draft<'_>,
        sites: &[Site],
        sums: ByKey,
    ) -> Result<(), Error> {
        let titles = titles(
            reading,
            BTreeSet::from_iter(sums.keys().map(|key| key.title.as_str())).into_iter(),
        )?;
        let products =
            reading.get_all_by_text::<Product>(sums.keys().map(|key| key.product.as_str()))?;
        let master = draft.request.definition.master;
        for (key, counts) in sums {
            let (title, product) = (titles.get(&key.title), products.get(key.product.as_str()));
            let item = match (master, title) {
                (Master::Platform, _) => {
                    Item { platform: self.settings.platform.clone(), ..Item::default() }
                }
                (Master::Database, _) => self.item(&Title {
                    name: product.map(|it| it.name.to_string()).unwrap_or_default(),
                    id: key.product,
                    ..Title::default()
                }),
                (Master::Title, Some(title)) => self.item(title),
                (Master::Title, None) => continue,
            };
            let data_types = DataTypes::new(master, product, title, key.data_type);
            let site = key
                .site
                .map(|at| &sites[at])
                .map_or(Default::default(), |site| (site.name.clone(), site.own_id.clone()));
            let attributes = |data_type: &str| {
                let method = if key.is_mining { "TDM" } else { "Regular" };
                Attributes([
                    site.0.clone(),
                    site.1.clone(),
                    data_type.into(),
                    format!("{:04}", key.yop),
                    key.access_type.to_string(),
                    method.into(),
                ])
            };
            let mut by_type: HashMap<_, Vec<_>> = HashMap::default();
            for ((metric, month), count) in counts {
                if let Some(data_type) = data_types.of(metric) {
                    by_type.entry(data_type).or_default().push((metric, month, count));
                }
            }
            for (data_type, counts) in by_type {
                draft.add(&item, attributes(data_type), counts)?;
            }
        }
        Ok(())
    }

    fn item(self, title: &Title) -> Item {
        let UsageSettings { platform, platform_id, publisher, publisher_id, .. } = self.settings;
        let is_ours = title.publisher.is_empty() || title.publisher == *publisher;
        let own = format!("{platform_id}:{}", title.id);
        Item {
            name: if title.name.is_empty() { &title.id } else { &title.name }.clone(),
            publisher: if is_ours { publisher } else { &title.publisher }.clone(),
            publisher_id: publisher_id.clone().filter(|_| is_ours).unwrap_or_default(),
            platform: platform.clone(),
            ids: [&title.doi, &own, &title.isbn, &title.print_issn, &title.online_issn, &title.uri]
                .map(Clone::clone),
        }
    }

    fn header(self, rights: &Rights, id: &str, sites: &[Site]) -> Header {
        let (name, customer) = match (rights.summed_by(id), sites.first()) {
            (None, Some(site)) => (site.name.clone(), site.customer.as_ref()),
            (head, _) => (head.unwrap_or(&rights.customer).name.to_string(), head),
        };
        let UsageSettings { platform, publisher, registry_record, .. } = self.settings;
        Header {
            institution_name: name,
            institution_ids: self.ids(customer.map_or(&[], |it| &it.institution_ids), id),
            created: self.now,
            created_by: if publisher.is_empty() { platform } else { publisher }.clone(),
            registry_record: registry_record.clone(),
        }
    }

    /// A request may still have `|` in its id, but an answer may not, as that separates values.
    pub(super) fn ids(self, public: &[InstitutionId], id: &str) -> Vec<String> {
        let id = id.replace('|', ".");
        public
            .iter()
            .map(ToString::to_string)
            .chain([format!("{}:{id}", self.settings.platform_id)])
            .collect()
    }
}
