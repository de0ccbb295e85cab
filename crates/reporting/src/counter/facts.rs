//! Fills a report from the rolled-up counts.

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use sitepass_domain::InstitutionId;
use sitepass_installation::UsageSettings;
use sitepass_persistence::Reading;
use sitepass_stats::ItemPages;

use super::details::Details;
use super::sums::{ByKey, Sums, spans};
use super::uniques::{each_content, sum};
use super::{Attributes, Draft, Exception, Header, Master, Output, Report, ReportError, Request};
use crate::{Error, Rights, Site, World};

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

fn is_of_site(attribute: &&str) -> bool {
    Attributes::NAMES[..2].contains(attribute)
}

/// `request` without the columns that show sites apart. If it had any, it says `why` not.
fn summed(mut request: Request, why: &str) -> Request {
    if request.attributes.iter().any(is_of_site) {
        request.attributes.retain(|name| !is_of_site(name));
        request.exceptions.push(Exception::new(3062, why));
    }
    request
}

impl Context<'_> {
    /// The report for the customer or site `id`, unless `rights` do not reach that.
    pub fn report<'a>(
        self,
        reading: &mut Reading<'_>,
        rights: &Rights,
        id: &str,
        request: Request,
        output: Output<'a>,
    ) -> Result<Option<Report<'a>>, ReportError> {
        let Some(sites) = &rights.covered_by(id) else {
            let is_world = id == World::ID && World::is_offered(reading)?;
            return is_world.then(|| self.world_report(reading, request, output)).transpose();
        };
        let (name, customer) = match (rights.summed_by(id), sites.first()) {
            (None, Some(site)) => (site.name.clone(), site.customer.as_ref()),
            (head, _) => (head.unwrap_or(&rights.customer).name.to_string(), head),
        };
        let header =
            self.header(name, self.ids(customer.map_or(&[], |it| &it.institution_ids), id));
        let request = match sites.len() {
            ..=BREAKDOWN_LIMIT => request,
            _ => summed(request, "over 5,000 sites cannot be shown apart; ask for each member"),
        };
        self.of_sites(reading, sites, Draft::new(request, header, output), output).map(Some)
    }

    /// The report of everyone's use of what is open to anyone.
    pub fn world_report<'a>(
        self,
        reading: &mut Reading<'_>,
        request: Request,
        output: Output<'a>,
    ) -> Result<Report<'a>, ReportError> {
        let mut request = summed(request, "The World's sites are not shown apart");
        request.exceptions.push(Exception::new(0, ""));
        let sites = World::sites(reading, request.months)?;
        let header = self.header(World::NAME.into(), self.ids(&[], World::ID));
        self.of_sites(reading, &sites, Draft::new(request, header, output), output)
    }

    fn of_sites<'a>(
        self,
        reading: &mut Reading<'_>,
        sites: &[Site],
        mut draft: Draft<'a>,
        output: Output<'a>,
    ) -> Result<Report<'a>, ReportError> {
        let Request { definition, months, is_available, ref attributes, .. } = draft.request;
        let mut sums = Sums::new(definition.master, attributes.iter().any(is_of_site));
        let mut after_part = |reading: &mut Reading<'_>, sums: &mut Sums| {
            (output.ensure_wanted)()?;
            reading.release_cache()?;
            if sums.is_full() {
                self.fill(reading, &mut draft, sites, sums.take())?;
            }
            Ok::<_, Error>(())
        };
        for (at, site) in sites.iter().enumerate().filter(|_| is_available) {
            if definition.master == Master::Item {
                let mut pages = ItemPages::new(&site.id, months);
                while site.each_item_cell(reading, &mut pages, |month, item, cell, seen| {
                    sums.add(at, month, item, cell, sum(seen.to_vec()))
                })? {
                    after_part(reading, &mut sums)?;
                }
                continue;
            }
            for span in spans(reading, site, months)? {
                each_content(site, reading, span, |month, cell, counts| {
                    sums.add(at, month, "", cell, counts)
                })?;
                after_part(reading, &mut sums)?;
            }
        }
        self.fill(reading, &mut draft, sites, sums.take())?;
        draft.finish()
    }

    fn fill(
        self,
        reading: &mut Reading<'_>,
        draft: &mut Draft<'_>,
        sites: &[Site],
        sums: ByKey,
    ) -> Result<(), Error> {
        let details = Details::read(reading, self.settings, &sums)?;
        let master = draft.request.definition.master;
        for (key, counts) in sums {
            let Some(item) = details.item(master, &key) else { continue };
            let data_types = details.data_types(master, &key);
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

    fn header(self, institution_name: String, institution_ids: Vec<String>) -> Header {
        let UsageSettings { platform, publisher, registry_record, .. } = self.settings;
        Header {
            institution_name,
            institution_ids,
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
