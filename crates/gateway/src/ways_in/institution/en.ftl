## Institutions. {attributes} stands for those that were not sent, and {contact} for whom to ask.

institution_link = Sign in through your institution
other_institutions = Not listed there? Find your school or library
institution_title = Find your institution
find_institution = Its name
institution_again = Continue with
no_institution = No such institution signs in here. Try another name, or ask your librarian.
more_institutions = There are more than are listed. Type more of the name.
unknown_provider_title = That institution does not sign in here
unknown_provider = We have no subscription that uses its sign-in. Your librarian can arrange one, or give you a new link.
leaving_title = Sign in at your institution
leaving = Continue to { $site } to sign in. You will then be brought back here.
leave = Continue
not_covered_title = Your account is not covered
not_covered = You signed in at { $site }, but no subscription covers your kind of account or your part of it. Send the details below to your librarian.
not_released_title = We were not told enough about you
not_released = You signed in at { $site }, but it did not send: { $attributes }. Ask { $contact } to release that to us, and send them the details below.
some_contact = its help desk
by_institution = By signing in there
