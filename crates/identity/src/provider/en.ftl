## Consent.

consent_title = Sign in to { $service }?
consent_about = It will be told:
consent_id = A made-up number for you, which no other website gets
consent_entitled = Whether the national licence covers you
consent_never = It will not be told your name, address or number.
consent_lacking = You have no access at present, so it may turn you away.
consent_see = See your application
consent_remember = Do not ask again for this service
consent_yes = Continue
consent_no = Cancel
post_title = Going on to { $service }
