//! The list of all that staff can do to a record.

use crate::{
    Action, agreement, change_request, customer, federation, finance, librarian, membership,
    method, network,
};

/// Every action.
pub const ACTIONS: &[Action] = &[
    method::PASTE_FOR_CUSTOMER,
    method::PASTE_FOR_AGREEMENT,
    method::PASSWORD_FOR_CUSTOMER,
    method::PASSWORD_FOR_AGREEMENT,
    method::RESET_PASSWORD,
    method::off_site::CARDS_FOR_CUSTOMER,
    method::off_site::REVOKE_FOR_CUSTOMER,
    method::off_site::REVOKE_FOR_AGREEMENT,
    customer::MOVE,
    customer::CLOSE,
    customer::ADD_MEMBERS,
    customer::MERGE,
    librarian::portal_user::ISSUE,
    librarian::portal_user::RESET,
    change_request::APPROVE,
    change_request::DECLINE,
    agreement::RENEW,
    agreement::ADD_PRODUCT,
    agreement::ADD_RECIPIENTS,
    agreement::TERMINATE,
    agreement::PRICE,
    agreement::SPLIT,
    agreement::MERGE,
    finance::allotment::ALLOT,
    finance::bundle::pricing::BUNDLE,
    finance::bundle::pricing::ALLOT_AGAIN,
    finance::bundle::pricing::DISSOLVE,
    federation::REFRESH,
    network::MAP_GROUPS,
    membership::ACCEPT,
    membership::OFFER,
];
