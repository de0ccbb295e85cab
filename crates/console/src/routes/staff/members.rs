//! Administrators' routes for managing staff.

use actix_web::http::Method;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, Scope, StaffMember, StaffRole, UserName};
use sitepass_operations::{Done, Failure, Input, Link, Param, Prepared, Result};
use sitepass_persistence::{Reading, Writing};

use super::member::{Member, version};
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
            .map(|member| Member::of(reading, member, call.now))
            .collect::<Result<_>>()?;
        Ok(Staff { items })
    });
    let invite = Work::change("Invite", |call, writing, rng| {
        let name: UserName = call.input.required("name")?;
        if writing.staff_member(name.as_str())?.is_some() || matches!(name.as_str(), "." | "..") {
            return Err(Failure::field("name", "that name is taken"));
        }
        if !call.console.takes_password_of(&name) {
            return Err(Failure::Refused(
                "staff sign in with their company account; add your colleague to one of its groups"
                    .into(),
            ));
        }
        let path =
            accounts::invite(writing, name.clone(), call.input.required("role")?, call.now, rng)?;
        Ok(invitation(call, &name, &path))
    });
    let reset = Work::change("Reset", |call, writing, rng| {
        let member = accounts::member(writing, call.key)?;
        let path = accounts::invite(writing, member.name.clone(), member.role, call.now, rng)?;
        ensure_administrator(writing, &member)?;
        if !call.console.takes_password_of(&member.name) {
            end_credentials(writing, &member, |_| true)?;
            let message = format!(
                "Reset {}. The next company account that signs in with this name takes it.",
                member.name
            );
            return Ok(Done { next: staff_list(), ..Done::saying(message) });
        }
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
            .taking([Param::new("name", FieldType::Text, "User name", "").required(), ROLE]),
        endpoint("Change a colleague's role", Work::change("Save", |call, writing, _| edit(call, writing)))
            .page("/staff/{key}/edit")
            .api(Method::PATCH, "/staff/{key}")
            .taking(edit_params)
            .prepared(|call, reading| {
                let member = accounts::member(reading, call.key)?;
                let values = [("role", member.role.to_string()), ("disabled", member.disabled.to_string()), ("record_version", version(&member))];
                Ok(Prepared { values: Input(values.map(|(name, text)| (name.into(), text)).into()), ..Prepared::default() })
            }),
        endpoint("Reset a colleague's sign-in", reset)
            .about("Takes away their password, second step, sessions and tokens, and gives you a new link to pass on. A disabled colleague stays disabled.")
            .at("/staff/{key}/reset"),
        endpoint("Revoke a colleague's token", revoke).about("It stops working at once.").page("/tokens/{key}/revoke").api(Method::DELETE, "/tokens/{key}"),
    ]
}

fn staff_list() -> Option<Link> {
    Some(Link::to_list("Staff", "staff"))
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
    if let Some(provider) = &call.console.setup.staff_provider {
        if before.subject.is_some() && member.role != before.role {
            return Err(Failure::field("role", "it comes from their groups at the provider"));
        }
        let is_able = |it: &StaffMember| it.role == StaffRole::Administrator && !it.disabled;
        if member.name == provider.local_administrator && is_able(&before) && !is_able(&member) {
            return Err(Failure::Refused(
                "the local administrator is the way back in when the provider is down".into(),
            ));
        }
    }
    writing.put_staff_member(&member)?;
    end_credentials(writing, &member, |_| disabled && !before.disabled)?;
    ensure_administrator(writing, &before)?;
    Ok(Done { next: staff_list(), ..Done::saying(format!("Saved {}.", member.name)) })
}

fn ensure_administrator(reading: &mut Reading<'_>, changed: &StaffMember) -> Result<()> {
    let was_local = changed.role == StaffRole::Administrator && changed.subject.is_none();
    if was_local && !has_administrator(reading)? {
        return Err(Failure::Refused("that would leave no administrator who can sign in".into()));
    }
    Ok(())
}
