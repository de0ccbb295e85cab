//! Who gets in where and when, found by trying every visitor of a small world at every URL and hour.
//!
//! It asks only whether one visitor matches one method. It compares no methods, and compiles nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use chrono::{DateTime, Duration, Utc};
use sitepass_domain::{
    Attribute, BenefitRule, CardNumber, CustomerId, Day, Estate, IpRange, LibrarySystem, Method,
    MethodKind, Moment, Owner, PartnerRole, Proof, Provider, Referrer, ReferrerMatch,
};
use sitepass_testing::{address, naive};

/// A customer's or an agreement's table, and its id.
pub(crate) type Holder = (&'static str, String);
/// For a holder and a product, the first day on which some visit gets in only in one state.
pub(crate) type Gaps = BTreeMap<(Holder, String), Day>;

const PAGES: [&str; 7] = [
    "https://p.example/z",
    "https://p.example/a/z",
    "https://p.example/a/b/z",
    "https://p.example/a?s=1",
    "https://y.p.example/a",
    "https://x.p.example/a",
    "https://x.p.example/c",
];
const HOSTS: [&str; 2] = ["h.example", "other.example"];
const PATHS: [&str; 5] = ["/z", "/atlas/z", "/atlas/kids/z", "/science/z", "/zoo/z"];
const SCOPES: [&str; 4] = ["s1.example", "s2.example", "a.s1.example", "b.s1.example"];

/// What a visitor shows, besides an address.
#[derive(Debug)]
enum Shown {
    Nothing,
    Link(Referrer),
    /// A remote account that was set up from this page, at this time.
    Account(Referrer, &'static str),
    /// The right password for this name, to sign in or to set up a workstation; or the key with it.
    Name(MethodKind, &'static str),
    Card(CardNumber),
    /// A card at a server and an institution, with its number, branch and class, and what is amiss with it.
    Patron([&'static str; 6]),
    /// An address that lies in these regions.
    Resident(&'static [&'static str]),
    /// What the provider with this entity id, or this issuer and client id, says.
    Attributes([&'static str; 2], Vec<Attribute>),
    /// An instrument from an issuer, for a merchant, a product and a tier.
    Instrument([&'static str; 4]),
    /// A launch for a client and a deployment, signed with the keys at a URL.
    Launch([&'static str; 3]),
}

/// Every choice of one from each of `lists`.
fn choices<T: Clone>(lists: &[Vec<T>]) -> Vec<Vec<T>> {
    lists.iter().fold(vec![vec![]], |all, list| {
        let longer = |start: Vec<T>| {
            list.iter().map(move |it| [&start[..], std::slice::from_ref(it)].concat())
        };
        all.into_iter().flat_map(longer).collect()
    })
}

fn attributes(scope: &[&str], affiliation: &[&str], others: &[&str]) -> Vec<Vec<Attribute>> {
    let named = |names: &[&str], values: &[String]| {
        let each =
            names.iter().flat_map(|name| values.iter().map(|it| (name.to_string(), it.clone())));
        Vec::from_iter(each.map(Some).chain([None]))
    };
    let at = SCOPES.iter().map(|scope| format!("@{scope}")).chain([String::new()]);
    let roles =
        Vec::from_iter(at.flat_map(|at| ["student", "staff"].map(|it| format!("{it}{at}"))));
    let both = choices(&[named(scope, &SCOPES.map(String::from)), named(affiliation, &roles)]);
    let alone = named(others, &["x".into()]).into_iter().map(|it| vec![it]);
    both.into_iter().chain(alone).map(|all| all.into_iter().flatten().collect()).collect()
}

pub(crate) struct World {
    pub(crate) now: DateTime<Utc>,
    addresses: Vec<IpAddr>,
    visitors: Vec<Shown>,
    /// Now, and each later hour that is midnight in some zone.
    times: Vec<DateTime<Utc>>,
}

/// All the answers in one state.
pub(crate) struct Answers {
    /// For a holder and a visitor: a bit for each address from which they are recognised as it.
    recognised: BTreeMap<(Holder, usize), u128>,
    /// For a holder, a product and whether off site: at each time that it is held, the day that is.
    held: BTreeMap<(Holder, String, bool), BTreeMap<usize, Day>>,
    /// The product at each URL.
    served: Vec<Option<String>>,
    /// The agreements that have methods.
    owning: BTreeSet<Holder>,
}

impl Answers {
    /// Whether any visitor is recognised as `holder`.
    pub(crate) fn recognises(&self, holder: &Holder) -> bool {
        self.recognised.iter().any(|((of, _), from)| of == holder && *from != 0)
    }

    /// Those who hold something and are recognised, and in `other` are not recognised at all.
    pub(crate) fn cut_off_in(&self, other: &Self) -> impl Iterator<Item = &Holder> {
        self.held.keys().map(|key| &key.0).filter(|it| self.recognises(it) && !other.recognises(it))
    }
}

impl World {
    pub(crate) fn at(now: DateTime<Utc>) -> Self {
        let near = (0..5).flat_map(|area| (0..24).map(move |step| address(area, step)));
        let pages = || PAGES.iter().map(|page| Referrer::parse(page).unwrap());
        let mut visitors = vec![Shown::Nothing];
        visitors.extend(pages().map(Shown::Link));
        for since in ["2026-01-15T00:00:00Z", "2026-02-15T00:00:00Z", "2026-03-07T00:00:00Z"] {
            visitors.extend(pages().map(|page| Shown::Account(page, since)));
        }
        for kind in [MethodKind::Password, MethodKind::CookiePassword, MethodKind::SignedLink] {
            visitors.extend(["ann", "bo", "cy", "di"].map(|name| Shown::Name(kind, name)));
        }
        let numbers = ["1234", "1999", "19999", "5555", "6666", "7777"];
        visitors.extend(numbers.map(|it| Shown::Card(CardNumber::parse(it).unwrap())));
        let patrons = choices(&[
            vec!["l.example:1", "m.example:1"],
            vec!["", "other"],
            vec!["1234", "1999", "5555"],
            vec!["main", "east", "west"],
            vec!["adult", "child"],
            vec!["nothing", "pin", "expired", "blocked", "fines", "overdue"],
        ]);
        visitors.extend(patrons.into_iter().map(|it| Shown::Patron(it.try_into().unwrap())));
        let places = [&["US", "US-WI"][..], &["US", "US-MN"], &["US"], &["CH"]];
        visitors.extend(places.map(Shown::Resident));
        let saml = attributes(
            &["schacHomeOrganization"],
            &["eduPersonScopedAffiliation", "eduPersonAffiliation"],
            &["organisationNum", "org"],
        );
        for entity in ["https://i.example", "https://j.example"] {
            visitors.extend(saml.iter().map(|it| Shown::Attributes([entity, ""], it.clone())));
        }
        let mut oidc =
            attributes(&["hd", "domain"], &["role", "job"], &["tid", "org", "may", "network_home"]);
        for district in ["district", "TenantId"].map(|name| (name.to_owned(), "x".to_owned())) {
            oidc.extend([vec![district.clone()], vec![district, ("school".into(), "y".into())]]);
        }
        for pair in choices(&[vec!["https://o.example", "https://q.example"], vec!["c", "d"]]) {
            visitors
                .extend(oidc.iter().map(|it| Shown::Attributes([pair[0], pair[1]], it.clone())));
        }
        let instruments = choices(&[
            vec!["https://club.example", "https://q.example"],
            vec!["https://us.example", "https://we.example"],
            vec!["atlas", "zoo"],
            vec!["gold", "plain"],
        ]);
        visitors
            .extend(instruments.into_iter().map(|it| Shown::Instrument(it.try_into().unwrap())));
        let keys = vec!["https://m.example/mod/lti/certs.php", "https://m.example/k"];
        let launches = choices(&[vec!["c", "d"], vec!["1", "2", "3"], keys]);
        visitors.extend(launches.into_iter().map(|it| Shown::Launch(it.try_into().unwrap())));
        let hours = (0..20).flat_map(|day| [0, 5, 6, 10].map(|hour| day * 24 + hour));
        Self {
            now,
            addresses: near.chain(["198.51.100.1".parse().unwrap()]).collect(),
            visitors,
            times: hours.map(|hour| now + Duration::hours(hour)).collect(),
        }
    }

    pub(crate) fn answers(&self, estate: &Estate) -> Answers {
        let mut recognised = BTreeMap::new();
        for method in &estate.methods {
            let from = self.addresses_of(estate, method);
            let shown = self.visitors.iter().enumerate();
            for (at, _) in shown.filter(|(_, shown)| self.matches(estate, method, shown)) {
                *recognised.entry((holder_of(&method.owner), at)).or_default() |= from;
            }
        }
        let owners = estate.methods.iter().map(|method| holder_of(&method.owner));
        let urls = HOSTS.iter().flat_map(|host| PATHS.map(|path| product_at(estate, host, path)));
        Answers {
            recognised,
            held: self.holdings(estate),
            served: urls.collect(),
            owning: owners.filter(|holder| holder.0 == "agreements").collect(),
        }
    }

    fn addresses_of(&self, estate: &Estate, method: &Method) -> u128 {
        let within = |range: IpRange| {
            self.addresses
                .iter()
                .rev()
                .fold(0, |all, it| all << 1 | u128::from(range.contains(*it)))
        };
        let allowed = |method: &Method| {
            let proxies = estate.proxies.iter();
            let proxies = proxies.filter(|it| Some(&it.network) == method.proxy_network.as_ref());
            let inside = proxies.map(|it| within(it.range)).reduce(|one, other| one | other);
            inside.unwrap_or(u128::MAX) & method.proof.range().map_or(u128::MAX, within)
        };
        let [customer, _, agreement] = method.owner.parts();
        let cuts = estate.methods.iter().filter(|cut| {
            (method.proof.kind(), cut.proof.kind()) == (MethodKind::Ip, MethodKind::IpExclude)
                && (cut.owner == method.owner || cut.owner.parts() == [customer, "", agreement])
        });
        cuts.fold(allowed(method), |left, cut| left & !allowed(cut))
    }

    fn matches(&self, estate: &Estate, method: &Method, shown: &Shown) -> bool {
        let (trust, [customer, _, agreement]) = (&estate.trust, method.owner.parts());
        match (&method.proof, shown) {
            (Proof::Ip(_), Shown::Nothing) => true,
            (Proof::Referrer(page), Shown::Link(from)) => {
                page.compare(from) == ReferrerMatch::Matches
            }
            (Proof::RemoteSetup(page), Shown::Account(from, since)) => {
                let sites = estate.customers.iter().filter(|it| it.id.as_str() == customer);
                let agreements = estate.agreements.iter().filter(|it| it.id.as_str() == agreement);
                let mut revoked = (sites.map(|it| it.remote_revoked_at))
                    .chain(agreements.map(|it| it.remote_revoked_at));
                page.compare(from) == ReferrerMatch::Matches
                    && revoked.all(|at| at < since.parse::<Moment>().ok())
            }
            (
                Proof::Password(own, _) | Proof::CookiePassword(own, _) | Proof::SignedLink(own, _),
                Shown::Name(kind, name),
            ) => (method.proof.kind(), own.as_str()) == (*kind, *name),
            (Proof::Lti(rule), Shown::Launch([client, deployment, keys])) => {
                (rule.platform.client == *client && rule.platform.keys_url == *keys)
                    && rule.deployment().is_none_or(|own| own == *deployment)
            }
            (Proof::Card(..), Shown::Card(number)) => method.proof.way_for_card(number).is_some(),
            (Proof::Sip2(rule), Shown::Patron([server, at, card, branch, class, amiss])) => {
                let is_taken = |it: &LibrarySystem| {
                    let passes = match *amiss {
                        "pin" => it.without_pins,
                        "expired" => it.admits_expired,
                        "blocked" => it.admits_blocked,
                        "fines" => !it.refuses_fines,
                        "overdue" => !it.refuses_overdue,
                        _ => true,
                    };
                    let institution = it.institution_code.as_ref().map_or("", |it| it.as_str());
                    passes && institution == *at && it.server.to_string() == *server
                };
                trust.library_system(rule).is_some_and(is_taken)
                    && rule.fits_card(card)
                    && rule.fits_patron(branch, class)
            }
            (Proof::Region(own), Shown::Resident(codes)) => codes.contains(&&*own.to_string()),
            (Proof::Saml(rule) | Proof::Oidc(rule), Shown::Attributes(sender, attributes)) => {
                trust.named(method.proof.kind(), rule.provider()).into_iter().any(|provider| {
                    let name = match provider {
                        Provider::Saml(_, it) => [it.entity_id.as_str(), ""],
                        Provider::Oidc(it) => [it.issuer.as_str(), it.client_id.as_str()],
                    };
                    name == *sender
                        && rule.is_for(provider)
                        && provider.is_current(self.now.timestamp())
                        && rule.unmet(&provider.sift(attributes)).is_empty()
                })
            }
            (Proof::Membership(offer), Shown::Instrument([issuer, merchant, product, tier])) => {
                trust.partners.iter().any(|it| {
                    let all = "100%".parse().unwrap();
                    let discount = BenefitRule::allowed(&it.agreed_rules, product, tier, all);
                    (it.id == offer.organisation && offer.product.as_str() == *product)
                        && (it.role == PartnerRole::Organisation
                            && !it.suspended
                            && it.keys.is_some())
                        && it.issuer.as_str() == *issuer
                        && it.known_as.iter().any(|it| it.as_str() == *merchant)
                        && discount.is_some_and(|it| offer.price_with(it.points()).is_some())
                })
            }
            _ => false,
        }
    }

    fn holdings(&self, estate: &Estate) -> BTreeMap<(Holder, String, bool), BTreeMap<usize, Day>> {
        let mut held = BTreeMap::<_, BTreeMap<usize, Day>>::new();
        let sites = estate.customers.iter().filter(|it| !it.suspended && !it.retired);
        let sites: Vec<&CustomerId> = sites.map(|it| &it.id).collect();
        for line in &estate.lines {
            let agreement = estate.agreements.iter().find(|it| it.id == line.agreement).unwrap();
            let product = estate.products.iter().find(|it| it.code == line.product).unwrap();
            if agreement.suspended || agreement.retired || product.retired {
                continue;
            }
            let ends = [line.period.end().map(|end| end.plus(line.grace_days)), line.terminated_on];
            let mut holders = BTreeMap::new();
            for (at, time) in self.times.iter().enumerate() {
                let day = agreement.time_zone.day_at(*time);
                if day < line.period.start() || ends.iter().flatten().any(|last| day > *last) {
                    continue;
                }
                let holders = holders.entry(day).or_insert_with(|| {
                    let sites =
                        sites.iter().filter(|it| naive::is_recipient(estate, it, line, day));
                    let sites = sites.map(|id| ("customers", id.to_string()));
                    Vec::from_iter(sites.chain([("agreements", agreement.id.to_string())]))
                });
                for holder in holders {
                    for is_off_site in [false, true].into_iter().filter(|off| !off || line.remote) {
                        let key = (holder.clone(), line.product.to_string(), is_off_site);
                        let first = held.entry(key).or_default().entry(at).or_insert(day);
                        *first = day.min(*first);
                    }
                }
            }
        }
        held
    }

    /// The visits that get in by `one` and not by `other`. What a site holds counts without a way in too.
    pub(crate) fn gaps(&self, one: &Answers, other: &Answers) -> Gaps {
        let mut gaps = Gaps::new();
        for ((holder, product, is_off_site), times) in &one.held {
            if holder.0 == "agreements"
                && !one.owning.contains(holder)
                && !other.owning.contains(holder)
            {
                continue;
            }
            let mut own = one.recognised.iter().filter(|((of, at), _)| {
                of == holder && matches!(self.visitors[*at], Shown::Account(..)) == *is_off_site
            });
            let is_shut_out =
                own.any(|(key, from)| from & !other.recognised.get(key).unwrap_or(&0) != 0);
            // By name, and by each of its URLs.
            let urls =
                one.served.iter().zip(&other.served).filter(|it| it.0.as_ref() == Some(product));
            for asked in urls.map(|it| it.1.as_ref()).chain([Some(product)]) {
                let kept = asked.filter(|_| !is_shut_out);
                let kept =
                    kept.and_then(|it| other.held.get(&(holder.clone(), it.clone(), *is_off_site)));
                let missing =
                    times.iter().filter(|(at, _)| kept.is_none_or(|it| !it.contains_key(at)));
                for (_, &day) in missing {
                    let first = gaps.entry((holder.clone(), product.clone())).or_insert(day);
                    *first = day.min(*first);
                }
            }
        }
        gaps
    }
}

fn holder_of(owner: &Owner) -> Holder {
    match owner {
        Owner::Site(site) => ("customers", site.customer.to_string()),
        Owner::Agreement(id) => ("agreements", id.to_string()),
    }
}

/// That of the longest path that fits, and then of the prefix that names the host.
fn product_at(estate: &Estate, host: &str, path: &str) -> Option<String> {
    let prefixes =
        estate.products.iter().flat_map(|it| it.url_prefixes.iter().map(move |at| (at, it)));
    let fitting = prefixes.filter_map(|(prefix, product)| {
        let text = prefix.to_string();
        let start = text.strip_prefix(&format!("https://{host}"));
        let rank = (start.unwrap_or(&text).len(), start.is_some());
        path.starts_with(start.unwrap_or(&text)).then_some((rank, product.code.to_string()))
    });
    fitting.max().map(|(_, code)| code)
}
