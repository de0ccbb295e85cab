## Institutions. {attributes} stands for those that were not sent, and {contact} for whom to ask.

institution_link = Find your school or library
other_institutions = Not listed there? Find your school or library
institution_title = Find your school or library
find_institution = School or library name
institution_again = Continue with
no_institution = We could not find that name. Not every school or library is listed here.
more_institutions = There are more. Type more of the name, or add your town.
unknown_provider_title = That school or library does not sign in here
unknown_provider = We have no subscription that uses its sign-in. Ask your librarian for a new link.
leaving_title = Sign in at your school or library
leaving = Continue to { $site } to sign in. You will then be brought back here.
leave = Continue
not_covered_title = Your account is not covered
not_covered = You signed in at { $site }, but that account does not work here. Show this page to a teacher or librarian.
not_released_title = We were not told enough about you
not_released = You signed in at { $site }, but it did not tell us what we need to let you in. Send the details for support, below, to { $contact }.
some_contact = its help desk
by_institution = By signing in there
support_not_released = Attributes to release to us
other_account = Use another account
school_unknown_title = Your school or library is not on our list
school_unknown = You signed in at { $site }, but your school or library has not set that up with us. Show this page to a teacher or librarian.
same_account_title = This is still the same account
same_account = { $site } signed you in with the same account as before. Sign out there first, then come back to this page.
