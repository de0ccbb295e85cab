### The words on the gateway's pages. To change some, put those lines in pages/words.toml in the data
### folder, or for one more language in such as pages/words/de.toml.
### They are plain text. {product} and {site} stand for names, where those are known.

direction = ltr
# Your name, above each page unless there is a logo.
publisher = { "" }
# A line below each page, and where it links to, such as mailto:support@publisher.example.
help = { "" }
help_url = { "" }
some_product = this product
some_site = your school or library
some_publication = this title

## Denials, named after their reasons.

unidentified_title = Sign in to { $product }
unidentified = You get in through your school or library. Use its link or its sign-in.
not_subscribed_title = No subscription to { $product }
not_subscribed = You come from { $site }, which does not subscribe. Ask your librarian to get it.
not_started_title = Access has not started yet
not_started = The subscription to { $product } for { $site } starts later. Ask your librarian when.
expired_title = The subscription has run out
expired = The subscription to { $product } for { $site } has not been renewed. Ask your librarian to renew it.
terminated_title = The subscription has ended
terminated = The subscription to { $product } for { $site } was ended early. Ask your librarian about it.
suspended_title = Access is suspended
suspended = Access to { $product } for { $site } is suspended for now. Tell your librarian.
on_site_only_title = This does not work from home
on_site_only = { $site } has { $product } only in its own buildings. Try again when you are there.
outside_proxy_network_title = Not available from this network
outside_proxy_network = This sign-in works only through the internet connection or web filter of your school or library. Try again from there.
referrer_truncated_title = The link did not sign you in
referrer_truncated = The link does not tell us which page you came from. Show this page to your librarian, who can get it fixed.
referrer_fix = Whoever runs that website should write the link like this:
seats_full_title = Every seat is taken
seats_full = { $site } has only so many seats for { $product }, and others are using them all. Try again in a few minutes.
unavailable_title = Something is wrong on our side
unavailable = We cannot check for a free seat on { $product } just now. Try again in a minute.
unknown_product_title = There is no such product
unknown_product = This link does not lead to anything that we offer. Ask your librarian for a new one.
unknown_title_title = We could not find that
unknown_title = { $product } has no such journal, book or article. Ask your librarian for a new link.
title_not_subscribed_title = No subscription to { $publication }
title_not_subscribed = You come from { $site }, whose subscription to { $product } does not include { $publication }. Ask your librarian for a copy.
outside_coverage_title = Not in the dates that your library has
outside_coverage = Through { $site } you can read { $publication } for these dates: { $held }. This is from another date. Ask your librarian for a copy.
no_dates_held = The subscription for { $site } does not cover this part of { $publication }. Ask your librarian for a copy.
embargoed_title = Too recent for your library's subscription
embargoed = Through { $site } you can read { $publication } for these dates: { $held }. This is newer, and will open on { $day }. To read it sooner, ask your librarian.
embargoed_wholly = { $site } gets { $publication } only after a wait, and this will open on { $day }. To read it sooner, ask your librarian.
dates_between = { $first } to { $last }
dates_from = { $first } to the present
dates_until = up to { $last }
paused_title = Downloads are paused
paused_browser = This browser has downloaded too much from { $product } in a short time. You can still search and browse. Download again in { $minutes ->
        [one] { $minutes } minute
       *[other] { $minutes } minutes
    }.
paused_without_cookies = Something on your network that keeps no cookies has downloaded too much from { $product }. Allow cookies for this website, or wait { $minutes ->
        [one] { $minutes } minute
       *[other] { $minutes } minutes
    }.
paused_address = Too much was downloaded from { $product } on your network, perhaps by someone else. You can still search and browse. Download again in { $minutes ->
        [one] { $minutes } minute
       *[other] { $minutes } minutes
    }.
refused_by_product_title = This page could not be opened
refused_by_product = You do have access to { $product }, but this page did not open. Go back and choose another.
invalid_request_title = This request was refused
invalid_request = Your browser, or a filter on your network, sent something that we cannot accept. Show this page to whoever looks after your computer.
cookies_off_title = Cookies are turned off
cookies_off = We need a cookie to remember that you are signed in. Allow cookies for this website in your browser's settings.
cookies_seem_off = Cookies seem to be turned off, so we cannot keep you signed in. Allow them for this website.
bad_form_title = That form could not be accepted
bad_form = It came from another website, or was too large. Start again from the page that you want to read.
not_found_title = There is no such page
not_found = The link is wrong or old. Ask your librarian for a new one.
try_again = Try again
go_on = Continue to { $product }

## Signing in and out.

other_ways = Other ways to sign in
user_name = User name
password = Password
sign_in = Sign in
account_lapsed = This account has expired or was closed. To renew it, follow the set-up link on the website of your school or library.
throttled = There have been too many tries. Try again in { $minutes ->
        [one] { $minutes } minute
       *[other] { $minutes } minutes
    }.
sign_in_busy = Many people are signing in at once. Try again in a few seconds.
sign_in_unavailable = We cannot sign you in at the moment. Try again in a minute.
sign_out_title = Sign out
sign_out_about = This signs you out in this browser.
sign_out_seat = Someone else can then have your seat.
sign_out = Sign out
signed_out_title = You are signed out
signed_out = You can close this window.
signed_out_of_product = To read { $product } in this browser, sign in again.
signed_out_on_site = This computer still belongs to a school or library, or is on its network. So what that has bought stays open here.
sign_in_again = Sign in again
signed_out_here = You may still be signed in at { $site }. If others use this computer, sign out there too.
sign_out_elsewhere = Sign out of { $site } too

## Coming back from another party with nothing.

declined_title = You were not signed in
declined = The sign-in was cancelled, or your school or library said no. Try signing in again.
not_accepted_title = The sign-in could not be completed
not_accepted = Something went wrong on the way back to us. Sign in again, and if that fails, show this page to your librarian.

## Who am I.

who_link = Details for support
who_title = How we recognise you
not_recognised = You are not recognised as coming from any school or library.
shared_agreement = A group of schools or libraries
by_address = By your network address
by_roaming = By an earlier visit on its network
by_region = By the region that you are in
you_can_use = You can use
nothing = Nothing just now.
for_support = Details for support
address = Address
unknown = unknown
came_from = Came from
cookies = Cookies
cookies_kept = Working
cookies_unseen = None yet. Reload to check again.
time = Time
revision = Revision
referrer_fix_title = Details for whoever runs that website
support_reason = Reason
support_problem = Problem
support_provider = Provider
support_reference = Reference
sign_out_pass = Your member’s pass stops working here too. To get it back, use your membership again in this browser.
stay_signed_in = Stay signed in

## The button in a password's field.

show_password = Show
hide_password = Hide

## Finding a school or library. What starts with site_ stands under the name of the one that was chosen.

find_hint = You can add its town, or type the name of its district.
have_password = I have a password
change_site = Change
site_unlisted = That school or library is not listed now. Search for it by name.
site_here = You are on the network of your school or library now. You do not need to sign in.
site_has_network = On the computers or Wi-Fi at your school or library, you do not need to sign in.
site_has_only_network = You can get in only on the computers or Wi-Fi at your school or library. Try again when you are there, or ask a teacher or librarian how to get in from home.
site_has_region = In the same state or country as your school or library, you do not need to sign in. If you are there, turn off any VPN and try again.
site_has_no_way = Your school or library has no way to sign in from this page. Ask a teacher or librarian for the link to use.
site_has_link = A link on the website of your school or library signs you in. Go there, and look for { $product }.
site_has_accounts = No password yet? You can get one on the website of your school or library.
site_has_workstations = Some computers at your school or library are set up to let you in. Ask a teacher or librarian which ones.
site_has_parent = Your school or library is part of a bigger group. Try signing in with that group.

## In a frame of another website.

frame_sign_in = You cannot sign in from inside another website’s page. Open { $product } in a new tab.
frame_without_cookies_title = This needs its own tab
frame_without_cookies = Your browser will not keep you signed in inside another website’s page. Open { $product } in a new tab.
frame_not_shown_title = This page needs its own tab
frame_not_shown = To keep you safe, we do not show it inside another website’s page. Open it in a new tab.
open_in_new_tab = Open in a new tab
sign_in_in_new_tab = Sign in another way, in a new tab

## A provider whose administrator must allow each website.

not_allowed_yet_title = Your school has not allowed this website yet
not_allowed_yet = Your school chooses which websites its accounts can use. Ask your teacher to have this one allowed.
