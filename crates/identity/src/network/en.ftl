## A sign-on network's hub.

hub_title = Select your home site
hub_about = Your home site is a website where you already have an account. Choose it, and use that account to continue to { $service }.
hub_home = Home site
hub_choose = Choose a website
hub_next = “Submit” takes you there to sign in. Only that website sees your password.
hub_submit = Submit
choose_home = Choose one of the sites in the list.
home_down = That site cannot be reached just now. Try again soon, or choose another.

## A home site in it.

share_title = Tell { $service } about you?
share_about = { $service } will know you by a made-up number, and learn what kind of reader you are. You choose what else it sees, and can change that later.
share_fields = Also let it see
share_warning = Sites that have your name or e-mail address could work out that you are the same person.
network_title = Other sites
profile_title = Your profile
profile_about = Nobody sees any of this unless you say so.
profile_counted = Third parties may count me among many others by
sites_none = You have not used this account at another site.
site_fields = It may see
save = Save
unlink = Unlink
unlink_all = Unlink all sites
unlink_about = After unlinking, a site no longer knows you. You cannot get back into any account that it kept for you.
unpublished = The network cannot be reached just now. Your change will be passed on as soon as it can.
saved = Saved.
field_name = Name
field_email = E-mail address
field_postal_code = Postcode
field_birth_year = Year of birth
field_gender = Gender
field_language = Language
field_interests = Interests
long_field = Each may have up to 200 characters.
bad_year = Write the year with four digits.
