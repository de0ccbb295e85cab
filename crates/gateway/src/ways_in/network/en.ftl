## A sign-on network.

network_link = Network login (your account at another website)
network_again = Use another home site or account
details_title = About you
details_about = You are signed in. We would like to know a little more. Fill in only what you want to.
details_link = Your details
detail_name = Name
detail_email = E-mail address
detail_postal_code = Postcode
detail_birth_year = Year of birth
detail_gender = Gender
detail_language = Language
detail_interests = Interests
by_network = By your account at another website
not_in_account_title = Your account does not open this
account_for_others = Here, your account from another website is only for { $products }. To read { $product }, sign in another way.
not_in_account = Your account from another website does not cover this page just now. To read it, sign in another way.
