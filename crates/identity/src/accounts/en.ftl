### The words of individuals' pages and messages. To change some, put those lines in pages/identity.toml
### in the data folder, or for one more language in such as pages/identity/de.toml.
### They are plain text. Any may mention {name}, {contact}, {country},
### {temporary_hours}, {letter_days}, {idle_months}, {reminder_days} and {sign_in_days} from the settings.

# The setting country, as it is written after "in" in this language.
country_name = { $country }
some_contact = our help desk
help = For help, ask { $contact }.

## E-mails about an account. {link}, {until} and {person} are filled in.

join_mail_subject = Your account with { $name }
join_mail =
    To make your account with { $name }, open this link within two hours:

    { $link }

    If you did not ask for it, you need do nothing.
reset_mail_subject = Your password for { $name }
reset_mail =
    This address already has an account with { $name }. To choose a new password, open this link within two hours:

    { $link }

    If you did not ask for it, you need do nothing. Your password stays as it is.
reminder_mail_subject = Do you still use { $name }?
reminder_mail =
    Dear { $person },

    You have not used your account for { $idle_months ->
        [one] { $idle_months } month
       *[other] { $idle_months } months
    }. To keep your access for { $idle_months } more, open this link before { $until }:

    { $link }

    Otherwise your access ends then, and you would have to apply again.

## Signing in and registering. {service} stands for where the person is going.

sign_in_title = Sign in
going_to = To continue to { $service }.
email = E-mail address
password = Password
sign_in = Sign in
sign_out = Sign out
register_link = Make an account
forgot_link = Forgot your password?
register_title = Make an account
register_about = We will send you a link, to be sure that the address is yours.
forgot_title = Choose a new password
forgot_about = We will send you a link where you can choose one.
send_link = Send the link
back_to_sign_in = Back to signing in
sent_title = Check your e-mail
sent = We have sent a link to { $email }. Open it within two hours.
full_name = Your full name
new_password = New password
new_password_hint = At least 12 characters.
save_password = Save and sign in
keep_title = Keep your access
keep_about = One click keeps it for { $idle_months ->
        [one] { $idle_months } more month
       *[other] { $idle_months } more months
    }.
keep = Keep my access
kept_title = Your access is kept
kept = It goes on for { $idle_months ->
        [one] { $idle_months } more month
       *[other] { $idle_months } more months
    }, and for as long as you use it.
go_to_account = Go to your account

## One's own data.

data_title = Your data
data_account = Account
data_address = Address
data_download = Download all of it
data_services = Services
data_no_services = You have not signed in to any.
data_asks = Asks each time
data_withdraw = Ask me next time
data_sign_ins = Latest sign-ins
data_sign_ins_about = We keep these for { $sign_in_days ->
        [one] { $sign_in_days } day
       *[other] { $sign_in_days } days
    }, in case a publisher reports misuse.
erase_title = Erase your account
erase_about = Your access ends, and your name, addresses and number are erased. We keep only counts and scrambled marks. Those show whether someone was blocked, or had access while they waited.
erase = Erase my account
erased_title = Your account is erased
erased = Publishers may still have the ids that they were given, but nothing here links those to you.

## What can go wrong.

problem_title = That did not work
wrong_password = That e-mail address or password is not right. Check both, and try again.
bad_email = That is not an e-mail address. Check how it is spelt.
bad_password = Choose a password of at least 12 characters, and at most 1,000.
blank_line = Fill in every line but the optional one.
long_line = Each line may have up to 60 characters.
link_spent = That link has been used, or has expired. Ask for a new one.
request_spent = This sign-in has taken too long. Go back to the publisher's site, and start again.
bad_request = The site that sent you here asked for something that we cannot accept. Send its staff the details for support, below.
too_many_sent = We have sent you as many of these as we can for now. Try later, or ask { $contact }.
sending_paused = We cannot send any more of these today. Try again tomorrow.
blocked = Your access is blocked. Ask { $contact }.
not_now = That cannot be done at this point. This is how things stand now.
stale_form = That form is out of date, or came from another site. Open the page again.
form_too_large = That form has too much in it. Go back, and shorten what you wrote.
throttled = There have been too many tries. Wait a few minutes.
not_found = There is no such page. Check the link.
unavailable = This is not available just now. Try again soon.
for_support = Details for support
other_account = Use another account

## The button in a password's field.

show_password = Show
hide_password = Hide
