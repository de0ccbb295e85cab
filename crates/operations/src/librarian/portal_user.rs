//! Issuing administrative ids for the portal.

use rand::CryptoRng;
use sitepass_domain::{Customer, FieldType, Kind, PortalUser, Record, Scope, Values, new_password};
use sitepass_persistence::Writing;

use crate::operation::failure::ensure_in_use;
use crate::record::{ensure_new, enter};
use crate::{Action, Done, Link, Param, Prepared, Request, Result};

pub(crate) const ISSUE: Action = Action {
    subject: Kind::Customer,
    name: "portal-user",
    title: "Issue a portal id",
    about: "Lets a librarian see the usage of this customer, of the sites under it, and of those that it pays for. The password is shown once, and opens no product.",
    scope: Scope::Sites,
    params: &[Param::new(
        "user_name",
        FieldType::Text,
        "User name",
        "Such as their e-mail address.",
    )
    .required()],
    applies_to: |_| true,
    is_previewed: false,
    prepare: |_, _| Ok(Prepared::default()),
    run: |writing, request, rng| {
        ensure_in_use(&request.subject::<Customer>(writing)?)?;
        let values =
            request.input.values(Kind::PortalUser).with(PortalUser::FIELD.customer_id, request.key);
        let values = PortalUser::interpret(values, None)?.values.remove(0);
        ensure_new(writing, &values)?;
        give_password(writing, values, rng)
    },
};

pub(crate) const RESET: Action = Action {
    subject: Kind::PortalUser,
    name: "new-password",
    title: "Reset the password",
    about: "Replaces the password with a new one, which is shown once. Its sessions and API keys stop working.",
    params: &[],
    run: |writing, request: &Request<'_>, rng| {
        let user: PortalUser = request.subject(writing)?;
        give_password(writing, user.values(), rng)
    },
    ..ISSUE
};

fn give_password(
    writing: &mut Writing<'_>,
    values: Values,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let (password, next) = (new_password(rng), Link::home_of(&values));
    let message = format!(
        "This is the portal password for {}. It will not be shown again.",
        values.get(PortalUser::FIELD.user_name)
    );
    enter(writing, &[values.with(PortalUser::FIELD.secret, &password)], rng)?;
    Ok(Done { secret: Some(password), ..Done::saying(message) }.then(next))
}
