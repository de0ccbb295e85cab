//! Readers who come as themselves, and not from a school or library.

use sitepass_domain::{MethodKind, Proof};
use sitepass_resolver::pass::{Recognition, Way};
use sitepass_resolver::{Decision, Reason};
use sitepass_wording::{Key, Titled, key};

use crate::handler::Call;
use crate::ways_in::{self, network};

/// An identity that no librarian answers for.
pub(super) struct Personal<'a> {
    kind: Kind,
    /// The name of the organisation or the network.
    pub(super) name: &'a str,
}

#[derive(Clone, Copy)]
enum Kind {
    Member,
    NetworkReader,
}

impl<'a> Personal<'a> {
    /// `None` if `seen` is a school or library, which a network too may name.
    pub(super) fn of(call: &'a Call, seen: &Recognition<'_>) -> Option<Self> {
        let way = seen.way.filter(|it| matches!(it, Way::Membership | Way::Oidc))?;
        let (snapshot, visit) = (&call.snapshot, call.visitor.visit());
        let is_shown = |mark| call.visitor.passes().iter().any(|pass| pass.mark == mark);
        let kind = if way == Way::Membership { MethodKind::Membership } else { MethodKind::Oidc };
        let method = snapshot.methods(kind).find(|it| {
            it.owner().is_some_and(|owner| owner.id == seen.id)
                && is_shown(it.pass_from_anywhere(way, &visit).mark)
        });
        let proof = method?.proof()?;
        if let Proof::Membership(offer) = proof {
            let partner =
                snapshot.trust().partners.iter().find(|it| it.id == offer.organisation)?;
            return Some(Self { kind: Kind::Member, name: partner.name.as_str() });
        }
        let rule = proof.rule().filter(|_| seen.is_agreement)?;
        let hub = network::hubs(call).find(|&hub| rule.is_for(hub))?;
        Some(Self { kind: Kind::NetworkReader, name: hub.name() })
    }

    /// The one whom `decision` names.
    pub(super) fn named_by(call: &'a Call, decision: &Decision<'_>) -> Option<Self> {
        let visit = call.visitor.visit();
        let way = call.snapshot.way_of(decision, &visit);
        let mut all = call.snapshot.recognitions(&visit).into_iter();
        let seen = all.find(|it| {
            it.way.is_some_and(|own| own.as_str() == way)
                && decision.customer().is_none_or(|site| site == it.id)
        });
        Self::of(call, &seen?)
    }

    /// The words for how they were recognised.
    pub(super) fn recognised_by(&self) -> Key {
        match self.kind {
            Kind::Member => ways_in::recognised_by(Way::Membership),
            Kind::NetworkReader => key!("by_network"),
        }
    }

    /// The names of the products that such a sign-in opens now.
    pub(super) fn products(&self, call: &'a Call) -> Vec<&'a str> {
        let way = match self.kind {
            Kind::Member => Way::Membership,
            Kind::NetworkReader => Way::Oidc,
        };
        let visit = call.visitor.visit();
        let grants = call.snapshot.entitlements(&visit).into_iter();
        let own = grants.filter(|it| call.snapshot.way_of(it, &visit) == way.as_str());
        own.filter_map(|it| it.product_name()).collect()
    }

    /// What they are told in place of words on a subscription. They may have other products, which those name.
    pub(super) fn denial(&self, reason: Reason, has_products: bool) -> Option<Titled> {
        let is_about_subscription = matches!(
            reason,
            Reason::NotSubscribed
                | Reason::NotStarted
                | Reason::Expired
                | Reason::Terminated
                | Reason::Suspended
                | Reason::OnSiteOnly
                | Reason::TitleNotSubscribed
                | Reason::OutsideCoverage
                | Reason::Embargoed
        );
        let (title, for_others, not_now) = match self.kind {
            Kind::Member => {
                (key!("not_in_pass_title"), key!("pass_for_others"), key!("not_in_pass"))
            }
            Kind::NetworkReader => {
                (key!("not_in_account_title"), key!("account_for_others"), key!("not_in_account"))
            }
        };
        let text =
            if reason == Reason::NotSubscribed && has_products { for_others } else { not_now };
        is_about_subscription.then_some(Titled { title, text })
    }
}
