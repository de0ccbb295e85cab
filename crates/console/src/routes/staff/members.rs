//! Administrators' routes for managing staff.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, Scope, StaffMember, StaffRole, UserName};
use sitepass_operations::{Done, Failure, Input, Link, Param, Prepared, Result};
use sitepass_persistence::{Reading, Writing};

use super::member::{Member, is_from_provider, version};
use super::tokens;
use crate::auth::accounts::{self, end_credentials, has_administrator};
use crate::auth::caller::Access;
use crate::call::Call;
use crate::endpoint::{Endpoint, Work};
use crate::pages::query::Shown;

const ROLE: Param = Param::new(
    "role",
    FieldType::Choice(StaffRole::WORDS),
    "Role",
    "Editors change everything but staff. Finance reads everything and corrects prices.",
)
.required();

/// All staff.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Staff {
    /// By name.
    items: Vec<Member>,
    /// Whether staff sign in at a provider, so that nobody is invited.
    has_provider: bool,
}

impl Shown for Staff {
    const TEMPLATE: &'static str = "staff";
}

pub(crate) fn endpoints() -> [Endpoint; 5] {
    let endpoint = |title, work| Endpoint::new(title, Access::Scope(Scope::Staff), work);
    let list = Work::read(|call, reading| {
        let items = reading
            .staff()?
            .iter()
            .map(|member| Member::of(call, reading, member))
            .collect::<Result<_>>()?;
        Ok(Staff { items, has_provider: call.console.setup.staff_provider.is_some() })
    });
    let invite = Work::change("Invite", |call, writing, rng| {
        ensure_invitations(call)?;
        let name: UserName = call.input.required("name")?;
        if writing.staff_member(name.as_str())?.is_some() || matches!(name.as_str(), "." | "..") {
            return Err(Failure::field("name", "that name is taken"));
        }
        let path =
            accounts::invite(writing, name.clone(), call.input.required("role")?, call.now, rng)?;
        Ok(invitation(call, &name, &path))
    });
    let reset = Work::change("Reset", |call, writing, rng| {
        let member = to_reset(call, writing)?;
        let path = accounts::invite(writing, member.name.clone(), member.role, call.now, rng)?;
        ensure_administrator(call, writing, &member)?;
        let mut done = invitation(call, &member.name, &path);
        if member.disabled {
            done.message += " They are still disabled, and it will not work until you enable them.";
        }
        Ok(done)
    });
    let revoke = Work::change("Revoke", |call, writing, _| {
        let staff = writing.staff()?;
        Ok(Done { next: staff_list(), ..tokens::revoke(writing, &staff, call.key)? })
    });
    let edit_params = [
        ROLE,
        Param::new(
            "disabled",
            FieldType::Flag,
            "Disabled",
            "They are signed out, and their tokens stop working.",
        ),
        Param::new("record_version", FieldType::Text, "", "The version that you read.")
            .hidden()
            .required(),
    ];
    [
        endpoint("Staff", list).at("/staff"),
        endpoint("Invite a colleague", invite)
            .about("Gives you a link to pass on, with which they choose their own password.")
            .page("/new/staff")
            .api(Method::POST, "/staff")
            .taking([Param::new("name", FieldType::Text, "User name", "").required(), ROLE])
            .prepared(|call, _| ensure_invitations(call).map(|()| Prepared::default())),
        endpoint("Change a colleague's role", Work::change("Save", |call, writing, _| edit(call, writing)))
            .page("/staff/{key}/edit")
            .api(Method::PATCH, "/staff/{key}")
            .taking(edit_params)
            .prepared(|call, reading| {
                let member = accounts::member(reading, call.key)?;
                let values = [("role", member.role.to_string()), ("disabled", member.disabled.to_string()), ("record_version", version(&member))];
                let fixed = is_from_provider(call, &member).then_some(("role", "It comes from their groups at the provider, at each sign-in."));
                Ok(Prepared { values: Input(values.map(|(name, text)| (name.into(), text)).into()), fixed: fixed.into_iter().collect(), ..about(&member) })
            }),
        endpoint("Reset a colleague's sign-in", reset)
            .about("Takes away their way of signing in, second step, sessions and tokens, and gives you a new link to pass on. A disabled colleague stays disabled.")
            .at("/staff/{key}/reset")
            .prepared(|call, reading| Ok(about(&to_reset(call, reading)?))),
        endpoint("Revoke a colleague's token", revoke).about("It stops working at once.").page("/tokens/{key}/revoke").api(Method::DELETE, "/tokens/{key}"),
    ]
}

fn staff_list() -> Option<Link> {
    Some(Link::to_list("Staff", "staff"))
}

/// A form that names the colleague whom it changes.
fn about(member: &StaffMember) -> Prepared {
    Prepared { subject: Some(Link::to_list(member.name.as_str(), "staff")), ..Prepared::default() }
}

fn ensure_invitations(call: &Call<'_>) -> Result<()> {
    let why = "staff sign in with their company account; add your colleague to one of its groups";
    call.console.setup.staff_provider.as_ref().map_or(Ok(()), |_| Err(Failure::Refused(why.into())))
}

/// The local administrator's link would give anyone from the provider a way in that outlasts their groups.
fn to_reset(call: &Call<'_>, reading: &mut Reading<'_>) -> Result<StaffMember> {
    let member = accounts::member(reading, call.key)?;
    if call.console.setup.staff_provider.is_some() && call.console.takes_password_of(&member.name) {
        let why = "only `sitepass-admin staff invite` resets the local administrator";
        return Err(Failure::Refused(why.into()));
    }
    Ok(member)
}

fn invitation(call: &Call<'_>, name: &UserName, path: &str) -> Done {
    let done = Done::saying(format!(
        "Give this link to {name}. It works once, within 3 days, and will not be shown again."
    ));
    Done { secret: Some(format!("{}{path}", call.incoming.origin)), next: staff_list(), ..done }
}

fn edit(call: &Call<'_>, writing: &mut Writing<'_>) -> Result<Done> {
    let (input, before) = (&call.input, accounts::member(writing, call.key)?);
    if input.get("record_version") != version(&before) {
        return Err(Failure::Stale);
    }
    let disabled = input.given("disabled").map_or(before.disabled, |_| input.flag("disabled"));
    let member = StaffMember {
        role: input.optional("role")?.unwrap_or(before.role),
        disabled,
        ..before.clone()
    };
    if is_from_provider(call, &before) && member.role != before.role {
        return Err(Failure::field("role", "it comes from their groups at the provider"));
    }
    if let Some(provider) = &call.console.setup.staff_provider
        && provider.is_way_back(&before)
        && !provider.is_way_back(&member)
    {
        let why = "the local administrator is the way back in when the provider is down";
        return Err(Failure::Refused(why.into()));
    }
    writing.put_staff_member(&member)?;
    end_credentials(writing, &member, |_| disabled && !before.disabled)?;
    ensure_administrator(call, writing, &before)?;
    Ok(Done { next: staff_list(), ..Done::saying(format!("Saved {}.", member.name)) })
}

/// With a provider, its groups make administrators.
fn ensure_administrator(
    call: &Call<'_>,
    reading: &mut Reading<'_>,
    changed: &StaffMember,
) -> Result<()> {
    if call.console.setup.staff_provider.is_none()
        && changed.role == StaffRole::Administrator
        && !has_administrator(reading, |it| it.password.is_some())?
    {
        return Err(Failure::Refused("that would leave no administrator who can sign in".into()));
    }
    Ok(())
}
