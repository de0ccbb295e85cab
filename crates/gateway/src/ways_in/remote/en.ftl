## Remote accounts. {products} stands for those that an account opens, and {date} for its last day.

remote_title = Set up access from home
remote_about = Through { $site }, you can use these from anywhere: { $products }.
choose_name = Choose a user name
choose_name_hint = It need not be your real name. We will give you a password.
get_password = Get a password
renew_title = Already have an account?
renew = Renew it
bad_name = Type a user name of up to 60 characters.
name_taken = That user name is taken. Choose another, or renew your account below.
remote_ready_title = Your account is ready
remote_ready = Write these down now. The password cannot be shown again.
remote_renewed_title = Your account is renewed
remote_until = It works until { $date }. To renew it, follow the same link on your institution's website.
remote_not_linked_title = Start from your institution's website
remote_not_linked = Accounts for use from home are set up through a link on a members' page of your school or library. Sign in there, and follow that link.
remote_unsold_title = Use from home is not included
remote_unsold = At present, no subscription for { $site } covers use from elsewhere. Your librarian can tell you more.
by_remote_account = By your own account
