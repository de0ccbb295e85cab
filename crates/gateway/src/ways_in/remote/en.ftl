## Remote accounts. {products} stands for those that an account opens, and {date} for its last day.

remote_title = Set up access from home
remote_about = Through { $site }, you can use these from anywhere: { $products }.
choose_name = Choose a user name
choose_name_hint = It does not have to be your real name. We will give you a password.
get_password = Get a password
renew_title = Already have an account?
renew = Renew it
bad_name = Type a user name of up to 60 characters.
name_taken = That user name is taken. Choose another, or renew your account below.
remote_ready_title = Your account is ready
remote_ready = We cannot show the password later. Write these down now.
remote_renewed_title = Your account is renewed
remote_until = It works until { $date }. To renew it, follow the same link on the website of your school or library.
remote_not_linked_title = Start from your school or library
remote_not_linked = This page opens only from a link on the website of your school or library. Sign in there, and follow that link.
remote_unsold_title = Use from home is not included
remote_unsold = { $site } has nothing that you can use from home just now. Ask your librarian about it.
by_remote_account = By your own account
