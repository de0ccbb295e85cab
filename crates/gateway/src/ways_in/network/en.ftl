## A sign-on network.

network_link = Network login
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
